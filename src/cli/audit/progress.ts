const WIDTH = 30;
const REDRAW_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

/** Runs work that tells its progress, with a bar on standard error if that is a terminal and the work takes a while. */
export async function withProgress<T>(work: (tell: (done: number, total: number) => void) => Promise<T>): Promise<T> {
  const { stderr } = process;
  let drawnAt = performance.now();
  let drawn = false;
  try {
    return await work((done, total) => {
      if (!stderr.isTTY || performance.now() - drawnAt < REDRAW_MS) return;
      [drawn, drawnAt] = [true, performance.now()];
      const bar = "#".repeat(Math.floor((WIDTH * done) / total)).padEnd(WIDTH, ".");
      const text = `[${bar}] ${done.toLocaleString("en-US")} of ${total.toLocaleString("en-US")} receipts`;
      stderr.write(CLEAR_LINE + text.slice(0, (stderr.columns || 80) - 1));
    });
  } finally {
    if (drawn) stderr.write(CLEAR_LINE);
  }
}
