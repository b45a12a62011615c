import { join } from "node:path";
import { asTenterhookError } from "../../shared/errors.js";
import { appendJournal, readJournal } from "./state-journal.js";
import { StateMap } from "./state-map.js";

const SAVE_DELAY_MS = 50;

/** A module's state. Writes hold in memory at once, and reach the disk shortly after, off the dispatch path. */
export class State extends StateMap {
  private unsaved = new Map<string, Uint8Array | undefined>();
  private timer: NodeJS.Timeout | undefined;
  private saving: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly path: string,
    private readonly warn: (message: string) => void,
  ) {
    super();
  }

  /** State belongs to a module's name, so that it lasts across an upgrade of the module. */
  static async open(dir: string, name: string, warn: (message: string) => void): Promise<State> {
    const state = new State(join(dir, `${name.toLowerCase()}.jsonl`), warn);
    await readJournal(state.path, state);
    return state;
  }

  commit(key: string, value: Uint8Array | undefined): void {
    this.set(key, value);
    this.unsaved.set(key, value);
    this.timer ??= setTimeout(() => {
      this.save().catch((error) => this.warn(`${this.path} is not up to date: ${asTenterhookError(error).message}`));
    }, SAVE_DELAY_MS);
  }

  /** Resolves once all that was committed is durable. Writes that failed are kept for the next try. */
  save(): Promise<void> {
    const saved = this.saving.then(async () => {
      clearTimeout(this.timer);
      this.timer = undefined;
      const writes = this.unsaved;
      if (writes.size === 0) return;
      this.unsaved = new Map();
      try {
        await appendJournal(this.path, writes, this.size);
      } catch (error) {
        this.unsaved = new Map([...writes, ...this.unsaved]);
        throw asTenterhookError(error);
      }
    });
    this.saving = saved.catch(() => undefined);
    return saved;
  }
}
