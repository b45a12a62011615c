import { createPrivateKey } from "node:crypto";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openAudit, openHost } from "tenterhook";
import { MerkleTree, noteSigner, signCheckpoint } from "#dist/ledger/index.js";
import { digestOf } from "#dist/trust/index.js";
import { scratch } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";
import { hookGuest } from "../support/guests.js";

export const SECRET = "card 4111-1111-1111-1111";
export const POINT = "tool.pre_execute";

/** Opens a host, dispatches each payload, lets `then` use the host, and closes it. */
export async function runHost(dir, payloads = [], options = {}, then = async (_host) => {}) {
  const host = await openHost({ dir, hostId: "web-1", onWarning() {}, ...options });
  for (const payload of payloads) host.dispatch({ point: POINT, payload: Buffer.from(payload) });
  await host.settle();
  await then(host);
  await host.close();
}

/** A host folder with one hook, which one trap quarantines. */
export async function oneHook(body, { keys = "", guest = {} } = {}) {
  const toml = `[hook.only]\npoints = ["${POINT}"]\nquarantine_after = 1\n${keys}`;
  return hostFolder({ toml, modules: { only: await hookGuest(body, guest) } });
}

/** A real log: 0 and 1 register `calm` and `crash`, 2 quarantines `crash`, 3 releases it and 4 disables it. */
export async function smallLog(reason = "fixed upstream") {
  const folder = await hostFolder({
    toml: `[hook.calm]\npoints = ["${POINT}"]\n[hook.crash]\npoints = ["${POINT}"]\nquarantine_after = 1`,
    modules: {
      calm: await hookGuest(),
      crash: await hookGuest("(call $parse)", { fields: "(func $parse (result i32) unreachable)" }),
    },
  });
  await runHost(folder.dir, [SECRET], {}, async (host) => {
    await host.release("crash", { by: "ops", reason });
    await host.disable("crash", { by: "ops", reason: "not needed" });
  });
  return folder;
}

/** An auditor's copy: no private keys, and nothing but the log and the policy. */
export function copyOf({ dir }) {
  const copy = scratch();
  for (const name of [".tenterhook", "trust.toml"]) cpSync(join(dir, name), join(copy, name), { recursive: true });
  return { dir: copy, path: (...parts) => join(copy, ...parts) };
}

export const dataPath = (folder, ...parts) => folder.path(".tenterhook", ...parts);
export const blobPath = (folder, kind, digest) => dataPath(folder, kind, digest.replace("blake3:", ""));
export const linesOf = (folder) => readFileSync(dataPath(folder, "receipts.jsonl"), "utf8").split("\n").slice(0, -1);
export const receiptsOf = (folder) => linesOf(folder).map((line) => JSON.parse(line));

export function writeLines(folder, lines) {
  writeFileSync(dataPath(folder, "receipts.jsonl"), lines.map((line) => `${line}\n`).join(""));
}

/** Canonical lines for these receipts, with `seq` and `prev` worked out anew. */
export function chained(receipts) {
  let prev = `blake3:${"0".repeat(64)}`;
  return receipts.map((receipt, seq) => {
    const line = JSON.stringify({ ...receipt, seq, prev }, Object.keys(receipt).sort());
    prev = digestOf(Buffer.from(line));
    return line;
  });
}

/** A copy of a log as its operator, who has the key, could rewrite it. */
export function forged(original, change) {
  const copy = copyOf(original);
  const receipts = receiptsOf(copy);
  change(receipts, copy);
  const [lines, tree] = [chained(receipts), new MerkleTree()];
  for (const line of lines) tree.append(Buffer.from(line));
  const signer = noteSigner("tenterhook/test", createPrivateKey(readFileSync(original.path("keys/log.key"))));
  writeLines(copy, lines);
  writeFileSync(dataPath(copy, "checkpoint"), signCheckpoint({ size: tree.size, root: tree.root() }, signer).note);
  rmSync(dataPath(copy, "snapshot"), { force: true });
  return copy;
}

export async function verify({ dir }, options = {}, source = {}) {
  return (await openAudit({ dir, ...source })).verify(options);
}

export async function all(receipts) {
  const found = [];
  for await (const { receipt } of receipts) found.push(receipt);
  return found;
}

/** The body of a receipt, to append it again. */
export function bodyOf({ schema_version, seq, prev, tick, time, host, ...body }) {
  return body;
}

/** The ways in which Windows programs save a text. */
export const SAVED_AS = {
  "UTF-8 with a mark and CRLF": (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`),
  "UTF-16": (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16 after the console's code page": (text) => Buffer.from(`\uFEFF${text.replace("—", "ΓÇö")}`, "utf16le"),
  "in the ANSI code page": (text) => Buffer.from(text.replace("—", "\x97"), "latin1"),
  "with no final newline": (text) => Buffer.from(text.trimEnd()),
  "with blank lines around it": (text) => Buffer.from(`\n${text}\n\n`),
};
