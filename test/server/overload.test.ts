import { setImmediate as nextTurn } from "node:timers/promises";
import { openHost } from "tenterhook";
import { expect, onTestFinished, test } from "vitest";
import { Front } from "#dist/server/http/front.js";
import { Load } from "#dist/server/http/load.js";
import { hostFolder } from "../support/folder.js";
import { hookGuest } from "../support/guests.js";
import { holdToDocument } from "./contract.js";

const EVENT = { point: "tool.pre_execute", payload: 1 };

test("a slow sink turns work away with 429 rather than lose a row, until it catches up", async () => {
  const { dir } = await hostFolder({
    toml: '[hook.writes]\npoints = ["tool.*"]\ngrants = ["sink:slow"]',
    modules: { writes: await hookGuest('(call $sink.write (text "slow") (payload)) (call $proceed)') },
  });
  let catchUp;
  const caughtUp = new Promise((resolve) => {
    catchUp = resolve;
  });
  const delivery = { capacity: 2, timeoutMs: 100_000 };
  const host = await openHost({ dir, sinks: { slow: { write: () => caughtUp } }, delivery });
  const tokens = { dispatch: "d", read: "r", admin: "a" };
  const front = new Front(
    host,
    {},
    {},
    { bind: "127.0.0.1", port: 0, tokens, bodyLimit: 1000, maxWaitMs: 100, drainMs: 0 },
  );
  const port = await front.listen();
  onTestFinished(() => front.drain().then(() => host.close()));
  const ask = async (route, body) => {
    const [method, path] = route.split(" ");
    const options = { method, body: JSON.stringify(body), headers: { authorization: "Bearer d" } };
    const response = await fetch(`http://127.0.0.1:${port}${path}`, options);
    const answer = {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      json: await response.json(),
    };
    return holdToDocument(route, body, answer);
  };

  const { results } = (await ask("POST /v1/dispatch/batch", { events: Array(6).fill(EVENT) })).json;
  expect(results.map(({ outcome, code }) => outcome ?? code).join()).toMatch(/^(proceeded,){2,4}(overloaded,?)+$/);
  for (const route of ["dispatch", "dispatch/batch", "call"]) {
    const refused = { status: 429, headers: { "retry-after": "1" }, json: { code: "overloaded" } };
    expect(await ask(`POST /v1/${route}`, EVENT)).toMatchObject(refused);
  }
  expect(await ask("GET /v1/ready")).toMatchObject({ status: 503, json: { status: "busy" } });
  expect((await ask("GET /v1/health")).status).toBe(200);

  catchUp();
  await host.settle();
  expect(host.stats().sinks).toMatchObject([
    { delivered: results.filter(({ outcome }) => outcome).length, dropped: 0 },
  ]);
  expect((await ask("POST /v1/dispatch", EVENT)).status).toBe(200);
});

test("a request that has waited too long behind others is turned away, and the next turn starts afresh", async () => {
  const load = new Load({ busy: false }, 5);
  load.refuseIfOverloaded();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  await expect(load.hold(async () => "ran")).rejects.toMatchObject({ status: 429 });
  await nextTurn();
  expect(await load.hold(async () => "ran")).toBe("ran");
});
