const DEFAULT_MAX_BYTES = 256 * 1024 * 1024;
const COMPACT_FROM = 1024;

/** First in, first out, bounded in items and in bytes. What to do when it is full is the owner's policy. */
export class Queue<Item extends { readonly bytes: number }> {
  private items: (Item | undefined)[] = [];
  private head = 0;
  private bytes = 0;

  constructor(
    readonly capacity: number,
    private readonly maxBytes: number = DEFAULT_MAX_BYTES,
  ) {}

  get length(): number {
    return this.items.length - this.head;
  }

  /** The last item may take it past `maxBytes`, so that fullness does not depend on what comes next. */
  get full(): boolean {
    return this.length >= this.capacity || this.bytes >= this.maxBytes;
  }

  /** Adds an item unless the queue is full, and says whether it did. */
  push(item: Item): boolean {
    if (this.full) return false;
    this.items.push(item);
    this.bytes += item.bytes;
    return true;
  }

  shift(): Item | undefined {
    const item = this.items[this.head];
    if (item === undefined) return undefined;
    this.items[this.head++] = undefined;
    this.bytes -= item.bytes;
    if (this.head >= COMPACT_FROM && this.head * 2 >= this.items.length) {
      this.items = this.items.slice(this.head);
      this.head = 0;
    }
    return item;
  }

  /** Takes up to `count` items from the front, and stops after the one that reaches `maxBytes`. */
  take(count: number, maxBytes: number = Number.POSITIVE_INFINITY): Item[] {
    const taken: Item[] = [];
    const before = this.bytes;
    while (taken.length < count && before - this.bytes < maxBytes) {
      const item = this.shift();
      if (item === undefined) break;
      taken.push(item);
    }
    return taken;
  }

  remove(item: Item): void {
    const index = this.items.indexOf(item, this.head);
    if (index < 0) return;
    this.items.copyWithin(this.head + 1, this.head, index);
    this.items[this.head] = item;
    this.shift();
  }
}
