const WINDOW_MS = 1000;

/** Lets all through while there is room. Under load it thins them evenly, by the rate of the second before. */
export class Sampler {
  private windowStart = Number.NEGATIVE_INFINITY;
  private offered = 0;
  private admitted = 0;
  private share = 1;

  constructor(private readonly maxPerSecond: number) {}

  admits(now: number): boolean {
    const elapsed = now - this.windowStart;
    if (elapsed >= WINDOW_MS) {
      const rate = (this.offered * WINDOW_MS) / elapsed;
      this.share = elapsed >= 2 * WINDOW_MS ? 1 : Math.min(1, this.maxPerSecond / rate);
      this.windowStart = now;
      this.offered = this.admitted = 0;
    }
    this.offered++;
    // By chance, not by stride: a stride would see only one of two points that take turns.
    if (this.admitted >= this.maxPerSecond || Math.random() >= this.share) return false;
    this.admitted++;
    return true;
  }
}
