import type { Command } from "commander";
import { hostCommand } from "../host-flags.js";
import { collect, logCommand } from "../options.js";

const DECISIONS = {
  release: "lift a module's quarantine; running hosts follow within a second",
  enable: "switch a module on, whatever the manifest says",
  disable: "switch a module off, whatever the manifest says",
} as const;

export function addHostCommands(program: Command): void {
  hostCommand(program, "register", "admit the manifest's modules and write their receipts").action(async (flags) =>
    (await import("./modules.js")).register(flags),
  );
  hostCommand(program, "run [file]", "register, then dispatch the events in a JSON Lines file or on stdin")
    .option("--watch", "reload when the manifest, its signature or the trust policy changes")
    .action(async (file, flags) => (await import("./run.js")).run(file, flags));
  hostCommand(program, "call [tool] [input]", "call a tool with the input given here, in --file or on stdin")
    .option("--list", "list the tools instead; with a tool's name, describe it")
    .option("--file <path>", "read the input from a file")
    .option("--tag <tag>", "choose the module by its probe, among those that claim this tag")
    .option("--prefer <module>", "try this module first")
    .option("--fallback <module>", "then try these and no others; may be repeated", collect)
    .option("--exclude <module>", "never use this module; may be repeated", collect)
    .option("--principal <name>", "whom the call is for")
    .action(async (tool, input, flags) => (await import("./call.js")).call(tool, input, flags));
  logCommand(program, "list", "list the modules and where each stands").action(async (flags) =>
    (await import("./modules.js")).list(flags),
  );
  for (const verb of ["release", "enable", "disable"] as const) {
    const added = logCommand(program, `${verb} <module>`, DECISIONS[verb]);
    const reason = added.createOption("--reason <text>", "why, for the receipt");
    added
      .addOption(verb === "release" ? reason.makeOptionMandatory() : reason.default("No reason was given."))
      .option("--by <name>", "who decided, for the receipt (default: your user name)")
      .action(async (module, flags) => (await import("./modules.js")).decide(verb, module, flags));
  }
}
