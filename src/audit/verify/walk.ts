// One pass over the lines that a checkpoint covers, holding a few batches at a time.
import {
  type Checkpoint,
  GENESIS,
  type LogReader,
  type MerkleTree,
  parseReceipt,
  type Receipt,
} from "../../ledger/index.js";
import type { Damage, VerifyOptions } from "../types.js";
import { damage } from "./damage.js";
import { diagnose, diagnoseTorn, missing } from "./diagnose.js";
import { hashed, treeWithin } from "./hashed.js";
import type { Notes } from "./notes.js";
import type { Support } from "./support.js";

const DIGEST_LENGTH = GENESIS.length;

export interface Watchers extends Pick<VerifyOptions, "onProgress"> {
  /** Told first of the module digests that were in quarantine at the end of the archived part. */
  readonly onResume?: ((quarantined: Iterable<string>) => void) | undefined;
  /** Told of each receipt that is in its place in the chain. */
  readonly onReceipt?: ((receipt: Receipt) => void) | undefined;
}

export class Walk {
  /** The first receipt that the stored files do not bear out. The walk goes on, since it may prove to be edited. */
  unsupported: Damage | undefined;
  /** The root that the tree had at the size asked for. */
  earlierRoot: Uint8Array | undefined;

  constructor(
    readonly reader: LogReader,
    readonly checkpoint: Checkpoint,
    /** Over the archived receipts at first, and over all of them once the chain has been followed to its end. */
    public tree: MerkleTree,
    private readonly support: Support,
    private readonly notes: Notes,
  ) {}

  /** Follows the chain up to the checkpoint's size, and gives the damage that stopped it short of that. */
  async follow(
    firstPrev: string,
    earlierSize: number,
    { onProgress, onReceipt }: Watchers,
  ): Promise<Damage | undefined> {
    const { reader, checkpoint, support } = this;
    const { size } = checkpoint;
    let [seq, prev] = [reader.start, firstPrev];
    if (seq === earlierSize) this.earlierRoot = this.tree.root();
    if (seq > size)
      return damage("checkpoint", undefined, `The checkpoint is older than the ${seq} archived receipts.`);
    if (seq === size) return undefined;
    for await (const batch of hashed(reader.lines(), this.tree, size - seq)) {
      if (batch.first > seq) return missing(seq, batch.first);
      let index = 0;
      for (const line of batch.lines) {
        const receipt = parseReceipt(line);
        if (receipt?.seq !== seq || receipt.prev !== prev) {
          return diagnose({ reader, checkpoint, tree: treeWithin(batch, index), prev }, line);
        }
        if (this.unsupported === undefined && !support.knows(receipt))
          this.unsupported = await support.examine(receipt);
        onReceipt?.(receipt);
        prev = batch.digests.slice(index * DIGEST_LENGTH, ++index * DIGEST_LENGTH);
        if (++seq === earlierSize) this.earlierRoot = treeWithin(batch, index).root();
        if (seq === size) break;
      }
      onProgress?.(seq - reader.start, size - reader.start);
      if (seq === size) {
        this.tree = treeWithin(batch, index);
        return undefined;
      }
      if (batch.torn !== undefined) return diagnoseTorn(seq, batch.torn);
    }
    return damage("truncation", seq, `The log has ${seq} receipts, but its checkpoint covers ${size}.`);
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
