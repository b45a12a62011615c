// Calls between the primary process and a worker, in both directions, over Node's IPC channel.
import type { EventEmitter } from "node:events";
import { type PackedError, packError, TenterhookError, unpackError } from "../../shared/errors.js";

type Method = (...args: never[]) => unknown;
type Methods<Api> = { readonly [Name in keyof Api]: Method };

interface Port extends EventEmitter {
  send(message: object, sent: (error: Error | null) => void): unknown;
}

type Message =
  | { readonly kind: "call"; readonly id: number; readonly method: string; readonly args: never[] }
  | { readonly kind: "answer"; readonly id: number; readonly value?: unknown; readonly error?: PackedError };

export class Channel<Ours extends Methods<Ours>, Theirs extends Methods<Theirs>> {
  private readonly waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  private nextId = 0;

  constructor(
    private readonly port: Port,
    private readonly ours: Ours,
  ) {
    port.on("message", (message: Message) => void this.receive(message));
    port.on("disconnect", () => {
      for (const id of this.waiting.keys()) this.lose(id);
    });
  }

  call<Name extends keyof Theirs & string>(
    method: Name,
    ...args: Parameters<Theirs[Name]>
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    const id = this.nextId++;
    return new Promise((resolve, reject) => {
      this.waiting.set(id, { resolve, reject });
      this.port.send({ kind: "call", id, method, args }, (error) => error && this.lose(id));
    });
  }

  private lose(id: number): void {
    const problem = "A process of the service ended before it answered.";
    this.waiting.get(id)?.reject(new TenterhookError("operational", problem, "Try again."));
    this.waiting.delete(id);
  }

  private async receive(message: Message): Promise<void> {
    if (message.kind === "answer") {
      const waiter = this.waiting.get(message.id);
      this.waiting.delete(message.id);
      if (message.error === undefined) waiter?.resolve(message.value);
      else waiter?.reject(unpackError(message.error));
    } else if (message.kind === "call") {
      const outcome = await Promise.resolve()
        .then(() => this.ours[message.method as keyof Ours](...message.args))
        .then(
          (value) => ({ value }),
          (error: unknown) => ({ error: packError(error) }),
        );
      // If the caller has gone, nobody is left to tell.
      this.port.send({ kind: "answer", id: message.id, ...outcome }, () => {});
    }
  }
}
