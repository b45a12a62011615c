import type { Server as HttpServer } from "node:http";
import { Server, type Socket } from "node:net";

const SWEEP_MS = 50;
/** How long a connection with no request on it outlasts the start of a drain. */
const FAREWELL_MS = 250;

/**
 * Ends a server's connections gently. Its own `close` cuts a busy client between two requests, who cannot then know
 * whether the second ran; it cuts an answer that is still being sent; and it waits for a client that never spoke.
 */
export class Connections {
  private readonly sockets = new Set<Socket>();

  constructor(private readonly server: HttpServer) {
    server.on("connection", (socket) => this.sockets.add(socket.on("close", () => this.sockets.delete(socket))));
  }

  /** Stops listening, and waits for every connection to end. Says whether none had to be cut. */
  async drain(timeoutMs: number): Promise<boolean> {
    const start = performance.now();
    let [overdue, inTime] = [false, true];
    const sweep = setInterval(() => {
      const elapsed = performance.now() - start;
      if (elapsed < FAREWELL_MS) return;
      if (overdue) {
        inTime = false;
        this.server.closeAllConnections();
      } else this.closeIdle();
      overdue = elapsed >= timeoutMs;
    }, SWEEP_MS);
    await new Promise((resolve) => Server.prototype.close.call(this.server, resolve));
    clearInterval(sweep);
    return inTime;
  }

  private closeIdle(): void {
    const sockets = [...this.sockets];
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    if (sockets.every(({ writableLength }) => writableLength === 0)) this.server.closeIdleConnections();
  }
}
