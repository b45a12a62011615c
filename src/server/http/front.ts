import type { AddressInfo } from "node:net";
import fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from "fastify";
import type { Audit, Host } from "../../index.js";
import { messageOf, systemCodeOf, TenterhookError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import type { HttpSettings } from "../settings.js";
import { Gate } from "./access.js";
import { type AllWorkers, adminRoutes } from "./admin-routes.js";
import { auditRoutes } from "./audit-routes.js";
import { Burst } from "./burst.js";
import { Connections } from "./connections.js";
import { dispatchRoutes } from "./dispatch-routes.js";
import { Problem, type ProblemCode, requestProblemOf } from "./problems.js";
import { JSON_TYPE, PREFIX, type Request, type RequestParts, type Route } from "./route.js";

const REQUEST_TIMEOUT_MS = 60_000;

/** One worker's HTTP server. */
export class Front {
  readonly routes: readonly Route[];
  /** How many requests were refused, by code. */
  readonly refusals = new Map<ProblemCode, number>();
  private readonly app: FastifyInstance;
  private readonly connections: Connections;
  private readonly burst = new Burst();
  private draining = false;

  constructor(
    host: Host,
    audit: Audit,
    all: AllWorkers,
    private readonly settings: HttpSettings,
  ) {
    const refuse = (error: unknown, _request: FastifyRequest, reply: FastifyReply): void =>
      this.refuse(reply, requestProblemOf(error, settings.bodyLimit));
    this.app = fastify({
      bodyLimit: settings.bodyLimit,
      requestTimeout: REQUEST_TIMEOUT_MS,
      routerOptions: { maxParamLength: 1024 },
      frameworkErrors: refuse,
    });
    this.connections = new Connections(this.app.server);
    // Bodies stay bytes until a route reads them: parsing here would round the numbers in a payload.
    this.app.removeAllContentTypeParsers();
    for (const type of ["application/json", "*"]) {
      this.app.addContentTypeParser(type, { parseAs: "buffer" }, (_request, body, done) => done(null, body));
    }
    this.app.setErrorHandler(refuse);
    // As a hook, so that nobody without a token has a body read.
    this.app.addHook("onRequest", (request, reply, next) => (request.is404 ? this.noRoute(request, reply) : next()));
    this.routes = [
      ...dispatchRoutes(host, settings),
      ...adminRoutes(host, all),
      ...auditRoutes(audit),
      ...this.publicRoutes(host),
    ];
    const gate = new Gate(settings.tokens);
    for (const route of this.routes) this.add(route, gate);
  }

  /** Gives the port that it listens on. */
  async listen(): Promise<number> {
    const { bind, port } = this.settings;
    await this.app.listen({ host: bind, port }).catch((cause: unknown) => {
      const reason = systemCodeOf(cause) === "EADDRINUSE" ? "the port is in use" : messageOf(cause);
      const problem = `The service cannot listen on ${bind}, port ${port}: ${reason}.`;
      throw new TenterhookError("operational", problem, "Choose another with --port or --bind.", { cause });
    });
    return (this.app.server.address() as AddressInfo).port;
  }

  /** Takes no more connections, and answers the requests that are open. Says whether all finished in time. */
  drain(): Promise<boolean> {
    this.draining = true;
    return this.connections.drain(this.settings.drainMs);
  }

  private publicRoutes(host: Host): Route[] {
    const open = { method: "GET", access: "public" } as const;
    const ready = (_request: Request, reply: FastifyReply): object => {
      const status = this.draining ? "draining" : host.busy ? "busy" : "ready";
      reply.code(status === "ready" ? 200 : 503);
      return { status };
    };
    return [
      { ...open, path: "/health", answer: () => ({ status: "ok" }) },
      { ...open, path: "/ready", answer: ready },
      { ...open, path: "/openapi.json", answer: async () => (await import("../openapi/document.js")).DOCUMENT },
    ];
  }

  private add({ method, path, access, type = JSON_TYPE, answer }: Route, gate: Gate): void {
    this.app.route<RequestParts>({
      method,
      url: PREFIX + path,
      onRequest: (request, reply, next): void => {
        const problem = gate.refusal(request.headers.authorization, access);
        if (problem?.code === "unauthorized") {
          reply.header("www-authenticate", `${access === "page" ? "Basic" : "Bearer"} realm="tenterhook"`);
        }
        if (problem === undefined) next();
        else this.refuse(reply, problem);
      },
      handler: (request, reply): ReturnType<Route["answer"]> | undefined => {
        if (this.draining) reply.raw.setHeader("connection", "close");
        const body = answer(request, reply);
        if (typeof body === "string") {
          // A dispatch's result is ready as it is, and going round the framework's `send` saves CPU on each.
          this.burst.send(reply.hijack().raw, type, body);
          return undefined;
        }
        reply.type(type).header("cache-control", "no-store").header("x-content-type-options", "nosniff");
        return body;
      },
    });
  }

  private noRoute({ method, url }: FastifyRequest, reply: FastifyReply): void {
    const [path = ""] = url.split("?");
    const allowed = (["GET", "POST"] as const).find((other) => this.app.findRoute({ method: other, url: path }));
    if (allowed !== undefined) reply.header("allow", allowed);
    this.refuse(
      reply,
      allowed === undefined
        ? new Problem("not-found", `There is no route ${quote(path)}. GET ${PREFIX}/openapi.json lists them.`)
        : new Problem("method-not-allowed", `${quote(path)} does not take ${method}. Use ${allowed}.`),
    );
  }

  private refuse(reply: FastifyReply, problem: Problem): void {
    this.refusals.set(problem.code, (this.refusals.get(problem.code) ?? 0) + 1);
    if (problem.code === "overloaded") reply.header("retry-after", "1");
    reply.code(problem.status).header("content-type", JSON_TYPE).send(JSON.stringify(problem));
  }
}
