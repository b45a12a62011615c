import { generateKeyPairSync } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { leafHash } from "#dist/ledger/format/merkle.js";
import { encodeReceipt } from "#dist/ledger/format/receipt.js";
import { Summary } from "#dist/ledger/format/summary.js";
import { formatTlogProof } from "#dist/ledger/format/tlog-proof.js";
import {
  explainLine,
  GENESIS,
  MerkleTree,
  noteSigner,
  openCheckpoint,
  openTlogProof,
  parseReceipt,
  signCheckpoint,
} from "#dist/ledger/index.js";
import { decision, register, trapped } from "./support.js";

const header = { schema_version: 1, seq: 0, prev: GENESIS, tick: 3, time: "2026-01-02T03:04:05.678Z", host: "a" };
const reject = (reason) => ({ type: "ManifestReject", code: "usage", reason });
const changed = (bytes, at, by = 1) => Buffer.from(bytes).fill(bytes[at] ^ by, at, at + 1);

describe("a receipt's line", () => {
  test("is canonical JSON", () => {
    expect(`${encodeReceipt({ ...reject('"é"\n\u0001\u2028'), name: undefined }, header).line}`).toBe(
      `{"code":"usage","host":"a","prev":"${GENESIS}","reason":"\\"é\\"\\n\\u0001\u2028","schema_version":1,"seq":0,` +
        '"tick":3,"time":"2026-01-02T03:04:05.678Z","type":"ManifestReject"}',
    );
  });

  test("holds any text, with lone surrogates replaced", () => {
    const units = fc.array(fc.oneof(fc.nat(0x7f), fc.nat(0xffff), fc.integer({ min: 0xdbfe, max: 0xdc01 })));
    const holds = (codes) => {
      const text = String.fromCharCode(...codes);
      return JSON.parse(encodeReceipt(reject(text), header).line).reason === text.toWellFormed();
    };
    fc.assert(fc.property(units, holds), { seed: 1, numRuns: 500 });
  });

  test("bounds text, lists and numbers", () => {
    expect(encodeReceipt(reject("😀".repeat(1e6)), header).receipt.reason).toBe(`${"😀".repeat(1023)}\uFFFD…`);
    const worst = "\0".repeat(5000);
    const { receipt } = encodeReceipt(
      { ...register(worst), signers: Array(500).fill(worst) },
      { ...header, host: worst },
    );
    expect(receipt.signers).toHaveLength(64);
    const fuelOf = (fuel) => encodeReceipt({ ...trapped("a"), fuel, evidence_digest: GENESIS }, header).receipt.fuel;
    expect([1.5, -1, Number.NaN, 2 ** 64].map(fuelOf)).toEqual([1, 0, 0, Number.MAX_SAFE_INTEGER]);
  });

  test("is not written if it could not be read", () => {
    expect(() => encodeReceipt({ ...register("a"), module_digest: "x" }, header)).toThrow(
      /"module_digest" that is not/,
    );
  });

  const good = `${encodeReceipt(decision("ModuleRelease", "a"), header).line}`;
  test.each([
    ["is empty", ""],
    ["is not JSON", good.slice(0, -1)],
    ["is not a JSON object", "null"],
    ["byte-order mark", `\uFEFF${good}`],
    ["carriage return", `${good}\r`],
    ["is not UTF-8", Buffer.from(good.replace("test", "\xff"), "latin1")],
    ["is not canonical", good.replace(":", ": ")],
    ["is not canonical", good.replace("test", "\\u0074")],
    ["is not canonical", good.replace('"seq":0', '"seq":1,"seq":0')],
    ["is not canonical", good.replace('"seq":0', '"seq":0.0')],
    ['"reason" that is not a string', good.replace("test", "\\ud800")],
    ['"reason" that is not a string', good.replace('"test"', `${"[".repeat(1e5)}${"]".repeat(1e5)}`)],
    ['"seq" that is not a whole number', good.replace('"seq":0', '"seq":9007199254740992')],
    ['has no "by"', good.replace('"by":"operator",', "")],
    ['unknown field "__proto__"', good.replace("{", '{"__proto__":1,')],
    ['unknown type "constructor"', good.replace("ModuleRelease", "constructor")],
    ["needs a newer Tenterhook", good.replace('version":1', 'version":2')],
    ["longer than 1MiB", good.replace("test", "x".repeat(2 ** 20))],
  ])("is refused with the words: %s", (words, line) => {
    expect(parseReceipt(Buffer.from(line))).toBeUndefined();
    expect(explainLine(Buffer.from(line))).toContain(words);
  });

  test("passes the quick check only if it passes the thorough one", () => {
    const { line } = encodeReceipt(
      { ...register('"\n\u001f'), signers: ["a", "b"], signature_digest: GENESIS },
      header,
    );
    const lines = [...line.keys()].flatMap((at) => [1, 2, 0x20, 0x80].map((by) => changed(line, at, by)));
    const accepted = lines.filter(parseReceipt);
    expect(accepted.length).toBeGreaterThan(100);
    expect(accepted.filter(explainLine).map(String)).toEqual([]);
  });
});

const newSigner = (origin = "log.example/a") => noteSigner(origin, generateKeyPairSync("ed25519").privateKey);
const signer = newSigner();
const trust = { origin: signer.origin, keys: [newSigner().key, signer.key] };
const [first, second] = [Buffer.from("first"), Buffer.from("second")];
const tree = new MerkleTree();
for (const line of [first, second]) tree.append(line);
const checkpoint = signCheckpoint({ size: 2, root: tree.root() }, signer);
const text = `${checkpoint.note}`.split("\n\n")[0];

describe("a checkpoint", () => {
  test("opens, with extension lines and others' signatures too", () => {
    expect(openCheckpoint(checkpoint.note, trust)).toEqual(checkpoint);
    const witness = `— witness.example ${Buffer.alloc(76).toString("base64")}\n`;
    expect(openCheckpoint(Buffer.from(`${signer.sign(`${text}\nmore\n`)}${witness}`), trust).size).toBe(2);
  });

  test("is refused with any byte changed", () => {
    for (const at of checkpoint.note.keys())
      expect(() => openCheckpoint(changed(checkpoint.note, at), trust)).toThrow();
  });

  test.each([
    ["wrong-key", newSigner().sign(`${text}\n`)],
    ["wrong-key", signer.sign(`other.${text}\n`)],
    ["bad-signature", `${checkpoint.note}`.replace("\n2\n", "\n1\n")],
    ["malformed", signer.sign(`${text.replace("\n2\n", "\n02\n")}\n`)],
    ["malformed", `${checkpoint.note}`.replaceAll("\n", "\r\n")],
    ["malformed", new Summary().sign("snapshot", signer)],
    ["malformed", ""],
  ])("is refused as %s", (fault, note) => {
    expect(() => openCheckpoint(Buffer.from(note), trust)).toThrow(expect.objectContaining({ details: { fault } }));
  });
});

test("a snapshot cannot pass for an archive note, and so cannot excuse missing receipts", () => {
  expect(() => Summary.open("archive", new Summary().sign("snapshot", signer), trust)).toThrow(/another kind/);
});

describe("a tlog-proof", () => {
  const proof = formatTlogProof(1, [leafHash(first)], checkpoint);

  test("needs only the line and the key", () => {
    expect(proof).toBe(`c2sp.org/tlog-proof@v1\nindex 1\n${leafHash(first).toString("base64")}\n\n${checkpoint.note}`);
    expect(openTlogProof(proof, second, trust)).toMatchObject({ index: 1, checkpoint: { size: 2 } });
    expect(openTlogProof(proof.replace("index", "extra AAAA\nindex"), second, trust).index).toBe(1);
  });

  test("is refused for another line, or with any byte changed", () => {
    const invalid = expect.objectContaining({ code: "proof-invalid" });
    expect(() => openTlogProof(proof, first, trust)).toThrow(invalid);
    const bytes = Buffer.from(proof);
    for (const at of bytes.keys()) expect(() => openTlogProof(`${changed(bytes, at)}`, second, trust)).toThrow(invalid);
  });
});
