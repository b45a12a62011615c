import type { ServerResponse } from "node:http";

/** Once the first answer has waited this long, the next one takes it along. */
const HOLD_MS = 1;

/**
 * Sends the answers of one turn of the event loop together. Going back and forth between hooks and the kernel for each
 * request costs about a third of the throughput.
 */
export class Burst {
  private readonly held: { readonly response: ServerResponse; readonly type: string; readonly body: string }[] = [];
  private since = 0;

  send(response: ServerResponse, type: string, body: string): void {
    const now = performance.now();
    if (this.held.push({ response, type, body }) === 1) {
      this.since = now;
      setImmediate(this.flush);
    } else if (now - this.since > HOLD_MS) this.flush();
  }

  private readonly flush = (): void => {
    for (const { response, type, body } of this.held.splice(0)) {
      response.writeHead(200, ["content-type", type, "content-length", Buffer.byteLength(body)]).end(body);
    }
  };
}
