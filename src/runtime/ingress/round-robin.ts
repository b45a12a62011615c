import { Queue } from "../../shared/queue.js";

/**
 * Weighted round robin. A round visits the sources that had work when it began, by name, and takes as many items from
 * each as its weight. So the order depends on what each source sent, and not on how their arrivals interleaved.
 */
export class RoundRobin<Item extends { readonly source: string; readonly bytes: number }> {
  private readonly queues = new Map<string, Queue<Item>>();
  /** The sources yet to be visited in this round, the next one last. */
  private round: string[] = [];
  private taken = 0;

  constructor(private readonly weightOf: (source: string) => number) {}

  /** The ingress has bounded the total already. */
  push(item: Item): void {
    const queue = this.queues.get(item.source) ?? new Queue<Item>(Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY);
    this.queues.set(item.source, queue);
    queue.push(item);
  }

  remove(item: Item): void {
    const queue = this.queues.get(item.source);
    queue?.remove(item);
    if (queue?.length === 0) this.queues.delete(item.source);
  }

  shift(): Item | undefined {
    while (this.queues.size > 0) {
      if (this.round.length === 0) this.round = [...this.queues.keys()].sort().reverse();
      const source = this.round.at(-1) as string;
      const queue = this.queues.get(source);
      const item = queue?.shift();
      if (queue?.length === 0) this.queues.delete(source);
      if (!queue?.length || ++this.taken >= this.weightOf(source)) {
        this.round.pop();
        this.taken = 0;
      }
      if (item !== undefined) return item;
    }
    return undefined;
  }
}
