/** Ties items to abort signals with one listener for each signal, however many items share it. */
export class Signals<Item> {
  private readonly watched = new Map<AbortSignal, { readonly items: Set<Item>; readonly listener: () => void }>();

  constructor(private readonly onAbort: (item: Item) => void) {}

  add(signal: AbortSignal, item: Item): void {
    const known = this.watched.get(signal);
    if (known !== undefined) return void known.items.add(item);
    const items = new Set([item]);
    const listener = (): void => {
      for (const aborted of items) this.onAbort(aborted);
    };
    signal.addEventListener("abort", listener);
    this.watched.set(signal, { items, listener });
  }

  remove(signal: AbortSignal, item: Item): void {
    const known = this.watched.get(signal);
    if (known === undefined || !known.items.delete(item) || known.items.size > 0) return;
    signal.removeEventListener("abort", known.listener);
    this.watched.delete(signal);
  }
}
