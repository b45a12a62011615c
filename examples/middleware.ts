// Fastify middleware: hooks see each request's body at `request.pre_dispatch`, and each answer's at
// `request.post_dispatch`. The target is `http::<METHOD>/<route>`, so a manifest can `match = "http::POST/jobs"`.
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { DispatchResult, Host } from "tenterhook";

const JSON_TYPE = "application/json; charset=utf-8";

function refuse(reply: FastifyReply, { by, reason }: DispatchResult): string {
  reply.code(403).type(JSON_TYPE);
  return JSON.stringify({ error: reason, by });
}

async function bytesOf(body: unknown): Promise<Uint8Array> {
  if (body instanceof Readable) return buffer(body);
  if (body instanceof Uint8Array) return body;
  if (typeof body === "string" || body === undefined || body === null) return Buffer.from(body ?? "");
  // What the hooks cannot read must not go out past them.
  throw new TypeError("An answer must be text, bytes or a Node stream.");
}

export function addHooks(app: FastifyInstance, host: Host): void {
  const dispatch = (point: string, request: FastifyRequest, payload: Uint8Array): DispatchResult => {
    const target = `http::${request.method}${request.routeOptions.url ?? ""}`.replace(/\/$/, "");
    return host.dispatch({ point, target, principal: request.ip, payload });
  };

  app.addHook("preValidation", async (request, reply) => {
    if (host.busy) return reply.code(429).header("retry-after", "1").send({ error: "Try again in a second." });
    const result = dispatch("request.pre_dispatch", request, Buffer.from(JSON.stringify(request.body ?? null)));
    if (result.outcome === "aborted") return reply.send(refuse(reply, result));
    // A skip answers in the handler's place, as a cache would.
    if (result.outcome === "skipped") return reply.type(JSON_TYPE).send(Buffer.from(result.payload));
    request.body = JSON.parse(Buffer.from(result.payload).toString()) ?? undefined;
    return undefined;
  });

  app.addHook("onSend", async (request, reply, body) => {
    const result = dispatch("request.post_dispatch", request, await bytesOf(body));
    return result.outcome === "aborted" ? refuse(reply, result) : Buffer.from(result.payload);
  });

  app.addHook("onClose", () => host.close());
}
