import { once } from "node:events";
import { appendFileSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { beforeAll, describe, expect, test } from "vitest";
import { tenterhook } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";
import { hookGuest } from "../support/guests.js";
import { serve, until } from "./service.js";

const EVENT = { point: "tool.pre_execute", payload: 1 };
const TOML = '[hook.writes]\npoints = ["tool.*"]\ngrants = ["sink:rows"]';
let folder;
let service;

const dispatch = () => service.ask("dispatch", "POST /v1/dispatch", EVENT);
const rows = () => readFileSync(folder.path("rows.jsonl"), "utf8").trim().split("\n").length;
const start = (...args) => serve(folder.dir, ["--sink", `rows=${folder.path("rows.jsonl")}`, ...args]);
const serials = async () => {
  const { text } = await service.ask("read", "GET /v1/metrics");
  return Array.from(text.matchAll(/^tenterhook_manifest_serial{worker="\d+"} (\d+)$/gm), ([, serial]) =>
    Number(serial),
  );
};

/** Connects and asks nothing: a connection that arrives just as the last worker stops listening gets no answer. */
async function knock() {
  const socket = connect(new URL(service.url).port, "127.0.0.1");
  await once(socket, "connect");
  socket.destroy();
}

/** A request that a worker has begun to read. */
async function halfSent() {
  const headers = {
    authorization: `Bearer ${service.tokens.dispatch}`,
    expect: "100-continue",
    connection: "keep-alive",
  };
  const open = service.open("POST", "/v1/dispatch", headers);
  await once(open.sent, "continue");
  return open;
}

beforeAll(async () => {
  const writes = await hookGuest('(call $sink.write (text "rows") (payload)) (call $proceed)');
  folder = await hostFolder({ toml: TOML, modules: { writes } });
});

describe("two workers", () => {
  beforeAll(async () => {
    service = await start("--workers", "2", "--host-id", "box");
  });

  test("share the requests, and each is in the stats, the metrics and the log", async () => {
    for (let count = 0; count < 10; count++) await dispatch();
    const counts = (await service.workers()).map(({ events }) => events.proceeded);
    expect([counts[0] + counts[1], Math.min(...counts) > 0]).toEqual([10, true]);
    const { text } = await service.ask("read", "GET /v1/metrics");
    expect(text).toContain(
      `# TYPE tenterhook_module_calls_total counter\n${counts
        .map(
          (count, index) =>
            `tenterhook_module_calls_total{worker="${index + 1}",module="writes",role="hook"} ${count}\n`,
        )
        .join("")}# HELP`,
    );
    const { receipts } = (await service.ask("read", "GET /v1/receipts")).json;
    expect(receipts.map(({ host }) => host)).toEqual(["box", "box#2"]);
  });

  test("both reload, by request and on SIGHUP; a bad manifest is one receipt", async () => {
    appendFileSync(folder.path("manifest.toml"), "#");
    expect((await service.ask("admin", "POST /v1/reload")).status).toBe(409);
    expect((await service.ask("read", "GET /v1/receipts?type=reject")).json.receipts).toHaveLength(1);
    folder.update();
    await service.ask("admin", "POST /v1/reload");
    expect(await serials()).toEqual([2, 2]);
    folder.update();
    service.child.kill("SIGHUP");
    await until(async () => expect(await serials()).toEqual([3, 3]));
  });

  test("leave a second service a clear error for their port", async () => {
    const { status, stderr } = await tenterhook(["serve", "--dir", folder.dir, "--port", new URL(service.url).port]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: .* the port is in use.\nChoose another/)]);
  });

  test("one that is killed is replaced, and the other follows it to the folder's manifest", async () => {
    await until(() => expect(rows()).toBe(10));
    const [first, second] = await service.workers();
    folder.update();
    process.kill(first.pid, "SIGKILL");
    await until(() => expect(service.stderr).toContain("Worker 1 ended (SIGKILL)"));
    expect((await dispatch()).status).toBe(200);
    await until(async () => expect(await serials()).toEqual([4, 4]));
    const { restarts, workers } = (await service.ask("read", "GET /v1/stats")).json;
    expect([restarts, workers[0].pid === first.pid, workers[1].pid]).toEqual([1, false, second.pid]);
  });

  test("on SIGTERM take no new connection, answer the open request and flush its row", async () => {
    const { sent, answer } = await halfSent();
    const ended = service.stop();
    await until(() => expect(knock()).rejects.toMatchObject({ code: "ECONNREFUSED" }));
    sent.end(JSON.stringify(EVENT));
    expect([(await answer).status, await ended, rows()]).toEqual([200, 0, 12]);
    expect(service.stderr).not.toContain("still open");
  });
});

describe("left to choose, the service", () => {
  test("runs one worker while a module may write state, and otherwise one for each core", async () => {
    // The same test on a machine of any size.
    const twoCores = `import os from "node:os"; import module from "node:module";
      os.availableParallelism = () => 2; module.syncBuiltinESMExports();`;
    const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(twoCores)}` };
    service = await serve(
      folder.dir,
      ["--watch", "--drain-timeout", "0", "--sink", `rows=${folder.path("rows.jsonl")}`],
      env,
    );
    expect(await serials()).toEqual([4, 4]);
    folder.update({ toml: TOML.replace('"sink:rows"', '"sink:rows", "state.write"') });
    await until(async () => expect(await serials()).toEqual([5]));
    expect(service.stderr.match(/"writes" may write state.* one worker serves/g)).toHaveLength(1);
  });

  test("replaces its only worker on the same port", async () => {
    const [{ pid }] = await service.workers();
    process.kill(pid, "SIGKILL");
    await until(() => expect(service.stderr).toContain("Worker 1 ended"));
    await until(async () => expect(await serials()).toEqual([5]));
  });

  test("leaves no worker behind if it is killed: they cut what outlasts the drain, and flush", async () => {
    const cut = (await halfSent()).answer.catch(({ code }) => code);
    await dispatch();
    service.child.kill("SIGKILL");
    expect([await service.ended, await cut, rows()]).toEqual(["SIGKILL", "ECONNRESET", 13]);
    expect(service.stderr).toContain("still open at the drain's timeout");
  });
});
