import { copyFile, mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type Audit, type Host, openAudit, openHost, type Receipt, TenterhookError } from "../../../index.js";
import { formatTable } from "../../../shared/terminal.js";
import { using } from "../../host/using.js";
import { say, warn } from "../../output.js";
import { addModule, createFolder, signFolder } from "../folder/index.js";
import { CAST, INTERN, STRIKES } from "./cast.js";
import { detail, heading, narrate, receiptRow, shellWord } from "./narration.js";

const PACKAGE = fileURLToPath(new URL("../../../..", import.meta.url));

function failed(problem: string): TenterhookError {
  return new TenterhookError("operational", problem, "This is a bug in Tenterhook; please report it.");
}

async function sign(dir: string): Promise<void> {
  heading("1. Pin five WebAssembly components by their BLAKE3 digests in a manifest, and sign it");
  await createFolder({ dir, name: "demo" });
  const rows: string[][] = [];
  for (const { name, file, part, keys } of CAST) {
    const { role, digest } = await addModule({ dir, file: join(PACKAGE, file), name, keys });
    rows.push([name, role, `${digest.slice(0, 15)}…`, part]);
  }
  await signFolder({ dir });
  detail(formatTable(["module", "role", "digest", "what it does"], rows));
}

async function dispatchEvents(host: Host): Promise<void> {
  const send = (point: string, target: string, value: object): void => {
    const text = JSON.stringify(value);
    narrate(point, text, host.dispatch({ point, target, payload: Buffer.from(text) }));
  };
  heading("2. Open the host: it checks the signature and the pins before any module runs");
  const { attestation_class } = host.manifest;
  detail(
    `The ${attestation_class} signature is from a key in trust.toml. ${host.modules().length} modules registered, each with a receipt.`,
  );
  heading("3. A harmless command passes (fuel counts the instructions that a hook runs)");
  send("tool.pre_execute", "agent::coder", { tool: "bash", command: "ls -la" });
  heading("4. A secret in a tool's output is redacted");
  send("tool.post_execute", "agent::coder", { output: "DB_PASSWORD=hunter2" });
  heading("5. A dangerous command is refused");
  send("tool.pre_execute", "agent::coder", { tool: "bash", command: "sudo rm -rf /" });
  heading(
    `6. A runaway hook runs out of fuel and the chain goes on; after ${STRIKES} traps in a row it is quarantined`,
  );
  for (let time = 0; time <= STRIKES; time++) send("tool.pre_execute", INTERN, { tool: "bash", command: "git status" });
  await host.settle();
  heading("7. Meanwhile one observer crashed and was quarantined too, and the other kept working");
  const { modules } = host.stats();
  const rows = host
    .modules()
    .map(({ name, status, trap_class, cause }, index) => [
      name,
      modules[index]?.calls ?? 0,
      trap_class ? `${status} (${trap_class}: ${cause})` : status,
    ]);
  detail(formatTable(["module", "calls", "status"], rows));
}

async function swapModule(dir: string): Promise<void> {
  heading("8. Someone swaps the guard's file for another module, and the host refuses to open");
  const [guard, other] = CAST;
  const file = join(dir, "modules", `${guard.name}.wasm`);
  await copyFile(join(PACKAGE, other.file), file);
  const refusal = await using(openHost({ dir }), () => undefined).catch((error: unknown) => error);
  await copyFile(join(PACKAGE, guard.file), file);
  if (!(refusal instanceof TenterhookError) || refusal.code !== "digest-mismatch")
    throw failed("The swap went unnoticed.");
  const { expected, actual } = refusal.details;
  detail(
    `${refusal.code} in ${relative(dir, file)}\n  pinned: ${expected}\n  found:  ${actual}\nThe right file is back in place now.`,
  );
}

async function verifyLog(audit: Audit): Promise<void> {
  heading("9. Verify the log, as an auditor would: with public keys only");
  const receipts: Receipt[] = [];
  for await (const { receipt } of audit.receipts()) receipts.push(receipt);
  detail(formatTable(["seq", "receipt", "module", "why"], receipts.map(receiptRow)));
  const verification = await audit.verify();
  if (!verification.ok) throw failed(`The log does not verify: ${verification.damage?.problem}`);
  detail(
    `\nVerified: ${verification.receipts} receipts, their hash chain, the signed checkpoint and the stored modules.`,
  );
  for (const { seq } of receipts.filter(({ type }) => type === "HookQuarantine")) {
    detail(`Replayed receipt ${seq} from its evidence: ${(await audit.replay(seq)).message}`);
  }
}

export async function demo(flags: { readonly dir?: string }): Promise<void> {
  const dir = flags.dir === undefined ? await mkdtemp(join(tmpdir(), "tenterhook-demo-")) : resolve(flags.dir);
  say("Tenterhook runs other people's plugins inside a Node application, and keeps proof of what ran.");
  say("A hook sees an event first, and may change or refuse it. An observer is told afterwards.");
  await sign(dir);
  await using(openHost({ dir, onWarning: warn }), dispatchEvents);
  await swapModule(dir);
  await using(openAudit({ dir }), verifyLog);
  heading(`The host folder is ${dir}. Look around:`);
  const cli = `node ${shellWord(relative(".", join(PACKAGE, "dist/cli/main.js")))}`;
  const next = ["list", "audit list", "audit report", "release runaway --reason mended"];
  detail(next.map((words) => `${cli} ${words} --dir ${shellWord(dir)}`).join("\n"));
}
