import { hkdfSync, type KeyObject } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { TenterhookError } from "../shared/errors.js";
import { layoutOf } from "../shared/layout.js";
import { formatLogKey, type LogTrust, readLogKey, readLogTrust } from "../trust/index.js";
import { namesIn } from "./file/paths.js";
import { sameBytes } from "./format/merkle.js";
import { type NoteSigner, noteSigner } from "./format/note.js";

/** Changes when any of the files does. Decrypting a key is slow by design, so it is not read again without cause. */
function stampOf(files: readonly string[]): string {
  const stats = files.map((file) => statSync(file, { throwIfNoEntry: false }));
  return stats.map((stat) => `${stat?.ino} ${stat?.size} ${stat?.ctimeMs}`).join();
}

function keysStamp(dir: string): string {
  const { trust, keys } = layoutOf(dir);
  return stampOf([trust, ...namesIn(keys).map((name) => join(keys, name))]);
}

function trusts(trust: LogTrust, signer: NoteSigner): boolean {
  return trust.origin === signer.origin && trust.keys.some((key) => sameBytes(key, signer.key));
}

function untrusted(dir: string, { origin, key }: NoteSigner): TenterhookError {
  const file = layoutOf(dir).trust;
  const remedy = `Restore the right private key, or add "${formatLogKey(origin, key)}" to the keys under [log].`;
  return new TenterhookError("invalid-key", `The log's private key is not one that ${file} trusts.`, remedy, {
    details: { file },
  });
}

/** The log's keys, kept up with the host folder so that they can be rotated under a running host. */
export class LogKeys {
  trust: LogTrust;
  signer: NoteSigner;
  readonly #dir: string;
  readonly #firstKey: KeyObject;
  #stamp: string;

  private constructor(dir: string, stamp: string, trust: LogTrust, key: KeyObject) {
    this.#dir = dir;
    this.#firstKey = key;
    this.#stamp = stamp;
    this.trust = trust;
    this.signer = noteSigner(trust.origin, key);
  }

  static async read(dir: string): Promise<LogKeys> {
    const trust = await readLogTrust(dir);
    const stamp = keysStamp(dir);
    const keys = new LogKeys(dir, stamp, trust, await readLogKey(dir));
    keys.requireTrusted();
    return keys;
  }

  secretFor(purpose: string): Uint8Array {
    const material = this.#firstKey.export({ format: "der", type: "pkcs8" });
    return new Uint8Array(hkdfSync("sha256", material, "", `tenterhook ${purpose}`, 32));
  }

  /** Takes in what has changed. A file that cannot be read may be half-way through an edit, and changes nothing. */
  async refresh(): Promise<void> {
    try {
      const stamp = keysStamp(this.#dir);
      if (stamp === this.#stamp) return;
      this.trust = await readLogTrust(this.#dir);
      const signer = noteSigner(this.trust.origin, await readLogKey(this.#dir));
      if (trusts(this.trust, signer)) this.signer = signer;
      this.#stamp = stamp;
    } catch {
      // The keys that were read before go on serving, and the next call tries again.
    }
  }

  /** Throws unless the signer is still trusted: no other host would accept its checkpoints. */
  requireTrusted(): void {
    if (!trusts(this.trust, this.signer)) throw untrusted(this.#dir, this.signer);
  }
}
