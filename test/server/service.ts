import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, vi } from "vitest";
import { CLI } from "../support/cli.js";

const running = new Set();
afterAll(() => Promise.all(Array.from(running, (service) => service.stop())));

/** Tries until the check passes. A request that was on its way to a worker that got killed is never answered. */
export function until(check) {
  const unanswered = () => sleep(15_000, undefined, { ref: false }).then(() => Promise.reject(new Error("No answer.")));
  return vi.waitFor(() => Promise.race([check(), unanswered()]), { timeout: 90_000, interval: 50 });
}

/** Starts `tenterhook serve` on a free loopback port. It is stopped when the test file ends. */
export async function serve(dir, args = [], env = {}) {
  const child = spawn(process.execPath, [CLI, "serve", "--dir", dir, "--port", "0", "--json", ...args], {
    env: { ...process.env, ...env },
  });
  const service = {
    child,
    stderr: "",
    /** Resolves once the workers, which share the pipes, have ended too. */
    ended: once(child, "close").then(([status, signal]) => status ?? signal),
    stop() {
      child.kill("SIGTERM");
      return service.ended;
    },
    /** A request on a connection of its own, which the caller must end. */
    open(method, path, headers = {}) {
      const sent = request(service.url + path, { method, headers, agent: false });
      const answer = once(sent, "response").then(async ([response]) => {
        const body = await text(response);
        const json = body !== "" && response.headers["content-type"]?.includes("json") ? JSON.parse(body) : undefined;
        return { status: response.statusCode, headers: response.headers, text: body, json };
      });
      return { sent, answer };
    },
    /** `ask("admin", "POST /v1/reload")`. A body that is not text or bytes goes as JSON. */
    ask(scope, route, body, headers = {}) {
      const token = scope && { authorization: `Bearer ${service.tokens[scope]}` };
      const { sent, answer } = service.open(...route.split(" "), { ...token, ...headers });
      sent.end(body === undefined || typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body));
      return answer;
    },
    workers: async () => (await service.ask("read", "GET /v1/stats")).json.workers,
  };
  running.add(service);
  child.stderr.setEncoding("utf8").on("data", (more) => {
    service.stderr += more;
  });
  const failed = service.ended.then((status) =>
    Promise.reject(new Error(`serve ended (${status}): ${service.stderr}`)),
  );
  const [line] = await Promise.race([once(createInterface(child.stdout), "line"), failed]);
  const { url, tokens } = JSON.parse(line);
  const read = ([scope, source]) => [scope, env[source] ?? readFileSync(source, "utf8").trim()];
  return Object.assign(service, { url, tokens: Object.fromEntries(Object.entries(tokens).map(read)) });
}
