import { type Command, InvalidArgumentError, Option } from "commander";
import { collect, command, wholeNumber } from "../../options.js";

function actions(): Promise<typeof import("./actions.js")> {
  return import("./actions.js");
}

function keyType(): Option {
  const types = ["ecdsa-p256", "ed25519", "ml-dsa-65", "hybrid"];
  return new Option("--type <type>", "the kind of signing key (default: ecdsa-p256)").choices(types);
}

function integer(text: string): number {
  return text.startsWith("-") ? -wholeNumber(text.slice(1)) : wholeNumber(text);
}

function setting(text: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const split = text.indexOf("=");
  if (split < 1) throw new InvalidArgumentError("Write KEY=VALUE.");
  return { ...earlier, [text.slice(0, split)]: text.slice(split + 1) };
}

export function addFolderCommands(program: Command): void {
  command(program, "init [folder]", "create a host folder, with keys and a signed, empty manifest")
    .option("--name <name>", "the manifest's name (default: that of the folder)")
    .addOption(keyType())
    .option("--encrypt", "protect the signing key with a passphrase, from TENTERHOOK_PASSPHRASE or a prompt")
    .action(async (folder, flags) => (await actions()).init(folder, flags));

  command(program, "add <file>", "copy a module into the host folder and pin it, or update the one of that name")
    .option("--name <name>", "the module's name (default: that of the file)")
    .option("--point <point...>", "where a hook or observer runs, such as tool.pre_execute or 'tool.*'")
    .option("--declare <point...>", "declare a point of the application's own")
    .option("--match <pattern>", "the targets that it runs for, such as 'agent::*'")
    .option("--priority <number>", "lower runs first", integer)
    .option("--stage <number>", "a hook's stage", wholeNumber)
    .option("--grant <grant...>", "what it may do, such as state.read or sink:usage")
    .option("--config <key=value>", "a setting that it can read; may be repeated", setting)
    .option("--fuel <number>", "fuel for each call", wholeNumber)
    .option("--init-fuel <number>", "fuel for starting an instance", wholeNumber)
    .option("--memory <size>", "its memory limit, such as 128MiB")
    .option("--instance <kind>", "persistent, or fresh for a new instance on each call")
    .option("--max-calls <number>", "replace an instance after this many calls", wholeNumber)
    .option("--on-failure <rule>", "open passes over a failed hook; closed aborts the event")
    .option("--quarantine-after <number>", "how many traps in a row quarantine it", wholeNumber)
    .option("--mode <mode>", "enforce, or monitor to report a hook's verdict without applying it")
    .option("--provenance <bundle>", "a signed in-toto statement about the module")
    .action(async (file, flags) => (await actions()).add(file, flags));

  command(program, "keygen [name]", "make a signing key and trust it, or rotate the log's key")
    .addOption(keyType())
    .option(
      "--encrypt",
      "protect it with a passphrase, from TENTERHOOK_PASSPHRASE (for --log, TENTERHOOK_LOG_PASSPHRASE) or a prompt",
    )
    .option("--retire <signer>", "retire this signer in the same step")
    .addOption(new Option("--log", "rotate the key that signs the log").conflicts(["type", "retire"]))
    .action(async (name, flags) => (await actions()).keygen(name, flags));

  command(program, "sign [file]", "check the manifest and sign it; or sign another file")
    .option("--key <key>", "a private key's file, or its name in keys/; may be repeated", collect)
    .option("--bundle <file>", "with a file: where to write the bundle (default: FILE.sigstore.json)")
    .option("--predicate <file>", "with a file: sign an in-toto statement about it, with this JSON predicate")
    .option("--predicate-type <uri>", "the predicate's type (default: SLSA provenance v1)")
    .action(async (file, flags) => (await actions()).sign(file, flags));

  command(program, "verify [file]", "check the host folder's signature and pins; or one file's bundle")
    .option("--bundle <file>", "the file's Sigstore bundle (default: FILE.sigstore.json)")
    .addOption(new Option("--key <pem>", "the signer's public key file").conflicts(["identity", "issuer"]))
    .option("--identity <identity>", "the exact identity of a keyless signer")
    .option("--issuer <url>", "the exact issuer of that identity")
    .option("--trusted-root <file>", "a Sigstore trusted root (default for keyless: the one in trust.toml)")
    .option("--allow-unsigned", "check a host folder that has no signature")
    .action(async (file, flags) => (await actions()).verify(file, flags));
}
