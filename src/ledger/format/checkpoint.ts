// Checkpoints (c2sp.org/tlog-checkpoint): a tree's size and root, in a signed note.
import { quote, toBase64 } from "../../shared/text.js";
import type { LogTrust } from "../../trust/index.js";
import { HASH_BYTES } from "./merkle.js";
import { fromStrictBase64, type NoteSigner, noteError, openNote } from "./note.js";
import type { TreeHead } from "./proofs.js";

/** A checkpoint whose signature has been verified. */
export interface Checkpoint extends TreeHead {
  readonly origin: string;
  /** The trusted key that signed it. */
  readonly key: Uint8Array;
  readonly note: Uint8Array;
}

export function parseCount(text: string): number | undefined {
  return /^(?:0|[1-9]\d*)$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
}

export function signCheckpoint({ size, root }: TreeHead, signer: NoteSigner): Checkpoint {
  const { origin, key } = signer;
  return { origin, size, root, key, note: signer.sign(`${origin}\n${size}\n${toBase64(root)}\n`) };
}

/** Parses and verifies exact bytes. Throws `log-damaged`, with a `NoteFault` as `details.fault`. */
export function openCheckpoint(note: Uint8Array, trust: LogTrust, name = "The checkpoint"): Checkpoint {
  const { text, key } = openNote(note, trust, name);
  const [origin = "", count = "", encoded = "", ...extensions] = text.slice(0, -1).split("\n");
  const size = parseCount(count);
  const root = fromStrictBase64(encoded);
  if (size === undefined || root?.length !== HASH_BYTES || extensions.includes("")) {
    throw noteError("malformed", name, "is a signed note, but not a checkpoint");
  }
  if (origin !== trust.origin) throw noteError("wrong-key", name, `is of another log, ${quote(origin)}`);
  return { origin, size, root, key, note };
}

/** The size that a checkpoint states, unverified; -1 if it is missing or states none. */
export function claimedSize(note: Uint8Array | undefined): number {
  return (
    parseCount(
      Buffer.from(note ?? [])
        .toString("latin1")
        .split("\n", 2)[1] ?? "",
    ) ?? -1
  );
}
