// One pass over the lines that a checkpoint covers, holding one batch at a time.
import { type Checkpoint, type LogReader, type MerkleTree, parseReceipt, type Receipt } from "../../ledger/index.js";
import { digestOf } from "../../trust/index.js";
import type { Damage, VerifyOptions } from "../types.js";
import { damage } from "./damage.js";
import { diagnose, diagnoseTorn, missing, type Position } from "./diagnose.js";
import type { Notes } from "./notes.js";
import type { Support } from "./support.js";

export interface Watchers extends Pick<VerifyOptions, "onProgress"> {
  /** Told of each receipt that is in its place in the chain. */
  readonly onReceipt?: ((receipt: Receipt) => void) | undefined;
}

export class Walk implements Position {
  /** The first receipt that the stored files do not bear out. The walk goes on, since it may prove to be edited. */
  unsupported: Damage | undefined;
  /** The root that the tree had at the size asked for. */
  earlierRoot: Uint8Array | undefined;

  constructor(
    readonly reader: LogReader,
    readonly checkpoint: Checkpoint,
    readonly tree: MerkleTree,
    public prev: string,
    private readonly support: Support,
    private readonly notes: Notes,
  ) {}

  /** Follows the chain up to the checkpoint's size, and gives the damage that stopped it short of that. */
  async follow(earlierSize: number, { onProgress, onReceipt }: Watchers): Promise<Damage | undefined> {
    const { reader, tree, support } = this;
    const { size } = this.checkpoint;
    if (tree.size === earlierSize) this.earlierRoot = tree.root();
    for await (const { first, lines, torn } of reader.lines()) {
      if (tree.size >= size) break;
      if (first > tree.size) return missing(tree.size, first);
      for (const line of lines) {
        if (tree.size === size) break;
        const receipt = parseReceipt(line);
        if (receipt?.seq !== tree.size || receipt.prev !== this.prev) return diagnose(this, line);
        if (this.unsupported === undefined && !support.knows(receipt))
          this.unsupported = await support.examine(receipt);
        this.prev = digestOf(line);
        tree.append(line);
        if (tree.size === earlierSize) this.earlierRoot = tree.root();
        onReceipt?.(receipt);
      }
      if (torn !== undefined && tree.size < size) return diagnoseTorn(tree.size, torn);
      onProgress?.(tree.size - reader.start, size - reader.start);
    }
    if (tree.size >= size) return undefined;
    return damage("truncation", tree.size, `The log has ${tree.size} receipts, but its checkpoint covers ${size}.`);
  }

  /** Looks at what follows the checkpoint. A crash can leave part of a line there, but never a whole one. */
  async beyond(): Promise<Damage | undefined> {
    const { size } = this.checkpoint;
    if (this.reader.unfinished) this.notes.add("unfinished", size);
    for await (const { lines, torn } of this.reader.lines(size)) {
      if (lines.length > 0)
        return damage("uncovered", size, `Lines follow the ${size} receipts that the checkpoint covers.`);
      if (torn !== undefined) this.notes.add("torn-line", size);
    }
    return undefined;
  }
}
