import { type StateView, stateEntrySize } from "../../sandbox/index.js";

/** A module's state in memory, with the size that counts against its quota. */
export class StateMap implements StateView {
  readonly entries = new Map<string, Uint8Array>();
  size = 0;

  get(key: string): Uint8Array | undefined {
    return this.entries.get(key);
  }

  /** Setting `undefined` deletes. */
  set(key: string, value: Uint8Array | undefined): void {
    const old = this.entries.get(key);
    if (old !== undefined) this.size -= stateEntrySize(key, old);
    if (value === undefined) this.entries.delete(key);
    else {
      this.entries.set(key, value);
      this.size += stateEntrySize(key, value);
    }
  }
}
