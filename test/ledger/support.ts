import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { archivedPart, checkpointOf, openLedger, openLogReader, parseReceipt } from "#dist/ledger/index.js";
import { digestOf, readLogTrust } from "#dist/trust/index.js";

export const digest = (text) => digestOf(Buffer.from(text));

export const register = (name, manifest_serial = 1) => ({
  type: "HookModuleRegister",
  name,
  module_digest: digest(name),
  manifest_digest: digest("manifest"),
  manifest_serial,
  attestation_class: "ecdsa-p256",
  signers: ["operator"],
});

export const trapped = (name) => ({
  type: "HookQuarantine",
  name,
  module_digest: digest(name),
  manifest_digest: digest("manifest"),
  attestation_class: "ecdsa-p256",
  trap_class: "panic",
  cause: "unreachable",
  fuel: 7,
});

export const decision = (type, name) => ({ type, name, module_digest: digest(name), by: "operator", reason: "test" });

/** A ledger that keeps its warnings, and is closed when the test ends. */
export async function open(location, options = {}) {
  const warnings = [];
  const ledger = await openLedger({ ...location, host: "a", onWarning: (text) => warnings.push(text), ...options });
  onTestFinished(() => ledger.close());
  return Object.assign(ledger, { warnings });
}

/** Opens, appends each list of bodies, and closes. */
export async function write(location, ...appends) {
  const ledger = await open(location);
  for (const bodies of appends) await ledger.append(bodies, 0);
  await ledger.close();
  return ledger;
}

export async function reading(location, work) {
  const reader = await openLogReader(location);
  try {
    return await work(reader, await readLogTrust(location.dir));
  } finally {
    await reader.close();
  }
}

/** All the receipts, after checking that they chain and are exactly what the checkpoint covers. */
export function verified(location) {
  return reading(location, async (reader, trust) => {
    const before = archivedPart(reader, trust);
    const [tree, receipts] = [before.tree(), []];
    let prev = before.prev;
    for await (const { lines, torn } of reader.lines()) {
      expect(torn).toBeUndefined();
      for (const line of lines) {
        const receipt = parseReceipt(line);
        if (receipt?.seq !== tree.size || receipt.prev !== prev) expect.fail(`The chain breaks at ${tree.size}.`);
        receipts.push(receipt);
        tree.append(line);
        prev = digestOf(line);
      }
    }
    expect(tree.root()).toEqual(checkpointOf(reader, trust).root);
    return receipts;
  });
}

export const namesOf = (receipts) => receipts.map(({ name }) => name);

export const eventually = (read, timeout = 30_000) => expect.poll(read, { timeout, interval: 20 });

/** A child process that prints a line for each thing that was acknowledged to it. It is killed when the test ends. */
export function startChild(script, options, wrapper = []) {
  const [program, ...args] = [...wrapper, process.execPath, fileURLToPath(script), JSON.stringify(options)];
  const child = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
  const said = [];
  const lines = createInterface(child.stdout).on("line", (line) => said.push(line));
  const ended = once(child, "close").then(([status]) => status);
  const kill = () => {
    child.kill("SIGKILL");
    return ended;
  };
  onTestFinished(kill);
  const failed = () => ended.then((status) => Promise.reject(new Error(`The child ended with ${status}.`)));
  return { child, said, ended, kill, nextLine: () => Promise.race([once(lines, "line"), failed()]) };
}

export const startWriter = (options, wrapper) => startChild(new URL("writer.mjs", import.meta.url), options, wrapper);
