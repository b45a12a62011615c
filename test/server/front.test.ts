import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { setImmediate as nextTurn } from "node:timers/promises";
import { openHost } from "tenterhook";
import { expect, onTestFinished, test } from "vitest";
import { Burst } from "#dist/server/http/burst.js";
import { Front } from "#dist/server/http/front.js";
import { Load } from "#dist/server/http/load.js";
import { hostFolder } from "../support/folder.js";
import { hookGuest } from "../support/guests.js";
import { holdToDocument } from "./contract.js";

const EVENT = { point: "tool.pre_execute", payload: 1 };

/** One worker's front, in this process, on a host that the test controls. */
async function listen(host, more = {}) {
  const tokens = { dispatch: "d", read: "r", admin: "a" };
  const settings = { bind: "127.0.0.1", port: 0, tokens, bodyLimit: 1000, maxWaitMs: 100, drainMs: 0, ...more };
  const front = new Front(host, {}, {}, settings);
  const port = await front.listen();
  onTestFinished(() => front.drain().then(() => host.close()));
  const ask = async (route, body, headers = {}) => {
    const [method, path] = route.split(" ");
    const options = { method, body: JSON.stringify(body), headers: { authorization: "Bearer d", ...headers } };
    const response = await fetch(`http://127.0.0.1:${port}${path}`, options);
    const { status } = response;
    return holdToDocument(route, body, {
      status,
      headers: Object.fromEntries(response.headers),
      json: await response.json(),
    });
  };
  return { front, port, ask };
}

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
  const { ask } = await listen(host);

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

test("a batch stops running events once its results are too large to hold", async () => {
  const host = await openHost({ dir: (await hostFolder()).dir });
  const payload = Buffer.alloc(33 * 1024 * 1024, "x");
  host.addHook({ id: "swells", owner: "test", points: ["tool.*"], run: () => ({ verdict: "modify", payload }) });
  const { port } = await listen(host);
  const body = JSON.stringify({ events: Array(4).fill({ point: EVENT.point, text: "" }) });
  const options = { method: "POST", body, headers: { authorization: "Bearer d" } };
  const { results } = await (await fetch(`http://127.0.0.1:${port}/v1/dispatch/batch`, options)).json();
  expect(results.map(({ outcome, code }) => outcome ?? code)).toEqual([
    "proceeded",
    "proceeded",
    "too-large",
    "too-large",
  ]);
  expect(host.stats().events.proceeded).toBe(2);
});

test("with tracing on, the request's traceparent goes to an event that has none of its own", async () => {
  const { ask } = await listen(await openHost({ dir: (await hostFolder()).dir }), { trace: true });
  const headers = { traceparent: "from the header", tracestate: "a=b" };
  const events = [EVENT, { ...EVENT, metadata: { traceparent: "its own" } }];
  const { results } = (await ask("POST /v1/dispatch/batch", { events }, headers)).json;
  expect(results.map(({ metadata }) => metadata)).toEqual([headers, { traceparent: "its own" }]);
});

test("requests that come in one turn each get their own answer, in order, past a refusal", async () => {
  const { port } = await listen(await openHost({ dir: (await hostFolder()).dir }), { maxWaitMs: 100_000 });
  const numbers = Array.from({ length: 200 }, (_, number) => number);
  const requests = numbers.map((payload) => {
    const body = JSON.stringify({ point: payload === 7 ? "none" : EVENT.point, payload });
    const connection = payload === numbers.at(-1) ? "close" : "keep-alive";
    const headers = `host: x\r\nauthorization: Bearer d\r\nconnection: ${connection}\r\ncontent-length: ${body.length}`;
    return `POST /v1/dispatch HTTP/1.1\r\n${headers}\r\n\r\n${body}`;
  });
  const socket = connect(port, "127.0.0.1");
  socket.write(requests.join(""));
  const answers = (await text(socket)).match(/"payload":\d+|"invalid-event"/g);
  expect(answers).toEqual(numbers.map((number) => (number === 7 ? '"invalid-event"' : `"payload":${number}`)));
});

test("a client that closes its side right after its request still gets the answer", async () => {
  const { port } = await listen(await openHost({ dir: (await hostFolder()).dir }), { maxWaitMs: 100_000 });
  const body = JSON.stringify(EVENT);
  const sent = `POST /v1/dispatch HTTP/1.0\r\nauthorization: Bearer d\r\ncontent-length: ${body.length}\r\n\r\n${body}`;
  const answers = await Promise.all(Array.from({ length: 50 }, () => text(connect(port, "127.0.0.1").end(sent))));
  for (const answer of answers) expect(answer).toMatch(/^HTTP.1.1 200.*"proceeded"/s);
});

test("an answer that has been held for a millisecond leaves with the next, before the turn ends", async () => {
  const sent = [];
  const response = { writeHead: () => ({ end: (body) => sent.push(body) }) };
  const burst = new Burst();
  burst.send(response, "text/plain", "first");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  burst.send(response, "text/plain", "second");
  burst.send(response, "text/plain", "third");
  expect(sent).toEqual(["first", "second"]);
  await nextTurn();
  expect(sent).toEqual(["first", "second", "third"]);
});

test("a drain answers a client that is between two requests, and tells it to hang up", async () => {
  const { front, port } = await listen(await openHost({ dir: (await hostFolder()).dir }), { drainMs: 60_000 });
  const socket = connect(port, "127.0.0.1").setEncoding("utf8");
  const ready = async () => {
    socket.write("GET /v1/ready HTTP/1.1\r\nHost: test\r\n\r\n");
    return (await once(socket, "data"))[0];
  };
  expect(await ready()).toMatch(/^HTTP.1.1 200.*keep-alive/s);
  const drained = front.drain();
  expect(await ready()).toMatch(/^HTTP.1.1 503.*connection: close.*"draining"/s);
  expect(await drained).toBe(true);
});

test("a drain lets a slow reader have all of its answer, and does not wait for a client that never spoke", async () => {
  const host = await openHost({ dir: (await hostFolder()).dir });
  const payload = Buffer.alloc(24 * 1024 * 1024, "x");
  host.addHook({ id: "swells", owner: "test", points: ["tool.*"], run: () => ({ verdict: "modify", payload }) });
  const { front, port } = await listen(host, { drainMs: 60_000 });
  const silent = connect(port, "127.0.0.1").resume();
  const sent = request({
    host: "127.0.0.1",
    port,
    method: "POST",
    path: "/v1/dispatch",
    headers: { authorization: "Bearer d" },
  });
  const [response] = await once(sent.end(JSON.stringify({ point: EVENT.point, text: "" })), "response");
  const drained = front.drain();
  await once(silent, "close");
  expect(JSON.parse(await text(response)).text).toHaveLength(payload.length);
  expect(await drained).toBe(true);
});
