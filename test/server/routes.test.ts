import { appendFileSync } from "node:fs";
import { verifyProof } from "tenterhook";
import { beforeAll, describe, expect, test } from "vitest";
import { Front } from "#dist/server/http/front.js";
import { tenterhook } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";
import { hookGuest, toolGuest } from "../support/guests.js";
import { exercised, holdToDocument, OPERATIONS } from "./contract.js";
import { serve, until } from "./service.js";

const EVENT = { point: "request.pre_dispatch", payload: { a: 1 } };
let folder;
let service;

const ask = async (scope, route, body, headers) =>
  holdToDocument(route, body, await service.ask(scope, route, body, headers));
const dispatch = (body, headers) => ask("dispatch", "POST /v1/dispatch", body, headers);
const refusal = (status, code, error) => ({ status, json: { code, error: expect.stringMatching(error) } });

beforeAll(async () => {
  folder = await hostFolder({
    toml: `
      [hook.echo]
      points = ["request.pre_dispatch"]
      grants = ["emit:auth.on_grant"]
      [hook.refuses]
      points = ["auth.*", "tool.pre_execute"]
      when = [{ pointer = "/bad", exists = true }]
      [hook.crashes]
      points = ["bus.on_register"]
      quarantine_after = 1
      [tool.tools]
      aliases = { say = "echo" }`,
    modules: {
      echo: await hookGuest(`
        (call $context.log (i32.const 1) (text "one\\nerror: \\u001b[2J"))
        (call $effects.emit (text "auth.on_grant") (target) (payload))
        (call $modify (payload))`),
      refuses: await hookGuest(`(call $abort (text "not this"))`),
      crashes: await hookGuest("unreachable"),
      tools: await toolGuest([{ name: "echo", inputSchema: '{"type":"object"}' }]),
    },
  });
  service = await serve(folder.dir, ["--workers", "1", "--body-limit", "64KiB"]);
});

describe("dispatch", () => {
  test("answers as `run` prints, with numbers as they were typed", async () => {
    const lines = [
      '{"point":"request.pre_dispatch","payload":{"id":12345678901234567890,"price":1.10},"metadata":{"a":"b"}}',
      '{"point":"auth.pre_check","target":"user::ann","principal":"ann","payload":{"bad":true}}',
      '{"point":"request.pre_dispatch","text":"naïve"}',
      '{"point":"request.pre_dispatch","base64":"/wA="}',
    ];
    const answers = [];
    for (const line of lines) answers.push((await dispatch(line)).text);
    const { stdout } = await tenterhook(["run", "--dir", folder.dir], { input: lines.join("\n") });
    expect(answers).toEqual(stdout.trim().split("\n"));
    expect(answers[0]).toContain('"payload":{"id":12345678901234567890,"price":1.10}');
    expect(JSON.parse(answers[1])).toMatchObject({ outcome: "aborted", by: "refuses", reason: "not this" });
  });

  test("prints a guest's log under its name, line by line", () =>
    until(() => expect(service.stderr).toContain("[echo] info: one\n[echo] info: error: \\u001b[2J\n")));

  test.each([
    ["curl's default type", JSON.stringify(EVENT), { "content-type": "application/x-www-form-urlencoded" }],
    ["a charset", JSON.stringify(EVENT), { "content-type": "application/json; charset=UTF-8" }],
    ["a BOM and CRLF", `\uFEFF${JSON.stringify(EVENT, null, 2).replaceAll("\n", "\r\n")}\r\n`],
    ["UTF-16", Buffer.from(JSON.stringify(EVENT), "utf16le")],
  ])("reads a body with %s", async (_name, body, headers) => {
    expect((await dispatch(body, headers)).json).toMatchObject({ outcome: "proceeded", payload: { a: 1 } });
  });

  test.each([
    [undefined, refusal(400, "usage", /no body/)],
    ["{", refusal(400, "invalid-event", /not JSON/)],
    [{ ...EVENT, point: "request.pre_dispach" }, refusal(400, "invalid-event", /mean "request.pre_dispatch"/)],
    [{ ...EVENT, taget: "a::b" }, refusal(400, "invalid-event", /mean "target"/)],
    [Buffer.from('{"text":"\xe9"}', "latin1"), refusal(400, "invalid-text", /UTF-8/)],
    [`{"payload":${"[".repeat(9000)}`, refusal(400, "invalid-event", /nests deeper/)],
    [{ point: EVENT.point, text: "x".repeat(65_536) }, refusal(413, "too-large", /64KiB.*--body-limit/)],
  ])("refuses bad body %#", async (body, expected) => expect(await dispatch(body)).toMatchObject(expected));

  test("runs a batch in order, past its bad events", async () => {
    const body = `{"events":[{"point":"request.pre_dispatch","payload":1.0},{"point":"no"},7,${JSON.stringify(EVENT)}]}`;
    const { json, text } = await ask("dispatch", "POST /v1/dispatch/batch", body);
    expect(json.results).toMatchObject([
      { payload: 1 },
      { code: "invalid-event", index: 1 },
      { index: 2 },
      { payload: { a: 1 } },
    ]);
    expect(text).toContain('"payload":1.0,');
  });

  test.each([
    [[EVENT], refusal(400, "usage", /"events"/)],
    [{ events: EVENT }, refusal(400, "usage", /list/)],
    ['{"events":[1],"events":[]}', refusal(400, "usage", /one list/)],
    [{ events: Array(1001).fill({}) }, refusal(413, "too-large", /at most 1000/)],
  ])("refuses bad batch %#", async (body, expected) => {
    expect(await ask("dispatch", "POST /v1/dispatch/batch", body)).toMatchObject(expected);
  });
});

describe("tools", () => {
  test("are listed, described and called", async () => {
    const { json: tool } = await ask("dispatch", "GET /v1/tools/SAY");
    expect(tool).toMatchObject({ name: "echo", aliases: ["say"] });
    expect((await ask("dispatch", "GET /v1/tools")).json).toEqual({ tools: [tool] });
    const { json } = await ask("dispatch", "POST /v1/call", { tool: "say", prefer: "tools", payload: { a: 1 } });
    expect(json).toMatchObject({ outcome: "proceeded", module: "tools", payload: { a: 1 } });
  });

  test.each([
    [{ payload: {} }, refusal(400, "invalid-event", /no "tool"/)],
    [{ tool: "echo", payload: 1 }, refusal(400, "invalid-event", /object/)],
    [{ tool: "echo", payload: {}, exclude: "tools" }, refusal(400, "invalid-event", /list/)],
    [{ tool: "eho", payload: {} }, refusal(404, "not-found", /echo/)],
    [{ tool: "echo", payload: { bad: 1 } }, refusal(422, "aborted", /not this/)],
    [{ tool: "echo", payload: {}, exclude: ["tools"] }, refusal(503, "tool-unavailable", /exclu/)],
  ])("refuse the call %j", async (body, expected) => {
    expect(await ask("dispatch", "POST /v1/call", body)).toMatchObject(expected);
  });
});

describe("administration", () => {
  const statuses = async () => {
    const { modules } = (await ask("read", "GET /v1/modules")).json;
    return Object.fromEntries(modules.map(({ name, status }) => [name, status]));
  };

  test("releases a quarantine, and the receipt can be proved", async () => {
    await dispatch({ point: "bus.on_register", text: "" });
    expect(await statuses()).toMatchObject({ crashes: "quarantined" });
    expect(await ask("admin", "POST /v1/modules/crashes/release", { reason: " " })).toMatchObject(
      refusal(400, "usage", /reason/),
    );
    const { json: receipt } = await ask("admin", "POST /v1/modules/crashes/release", { reason: "mended" });
    expect(receipt).toMatchObject({ type: "ModuleRelease", reason: "mended", by: "admin token" });
    expect(await statuses()).toMatchObject({ crashes: "active" });
    const [line, proof, checkpoint] = await Promise.all(
      [`receipts/${receipt.seq}`, `receipts/${receipt.seq}/proof`, "checkpoint"].map((path) =>
        ask("read", `GET /v1/${path}`),
      ),
    );
    expect(await verifyProof({ receipt: line.text, proof: proof.text, logKey: folder.logKey })).toMatchObject({
      receipt,
    });
    expect(proof.text).toContain(checkpoint.text);
  });

  test("switches a module off and on", async () => {
    await ask("admin", "POST /v1/modules/echo/disable", { reason: "why", by: "on-call" });
    expect((await dispatch(EVENT)).json.hooks).toEqual([]);
    await ask("admin", "POST /v1/modules/echo/enable", { reason: "why not" });
    expect((await dispatch(EVENT)).json.hooks).toMatchObject([{ name: "echo" }]);
    expect(await ask("admin", "POST /v1/modules/eho/enable", { reason: "r" })).toMatchObject(
      refusal(404, "not-found", /echo/),
    );
  });

  test("reloads a signed manifest, and keeps the old one for a bad one", async () => {
    appendFileSync(folder.path("manifest.toml"), "# not signed\n");
    expect(await ask("admin", "POST /v1/reload")).toMatchObject(refusal(409, "signature-invalid", /sign/));
    expect((await dispatch(EVENT)).status).toBe(200);
    folder.update();
    expect((await ask("admin", "POST /v1/reload")).json).toMatchObject({ manifest: { serial: 2 }, added: [] });
  });

  test("pages and filters the receipts", async () => {
    const seqs = [];
    for (let next = 0; next !== undefined; ) {
      const { json } = await ask("read", `GET /v1/receipts?limit=5&from_seq=${next}&since=2020-01-01T00:00:00+01:00`);
      seqs.push(...json.receipts.map(({ seq }) => seq));
      next = json.next_seq;
    }
    const { json: verification } = await ask("read", "GET /v1/audit/verify");
    expect(verification.ok).toBe(true);
    expect(seqs).toEqual([...Array(verification.receipts).keys()]);
    const { json } = await ask("read", "GET /v1/receipts?type=quarantine&type=release&name=crashes");
    expect(json.receipts.map(({ type }) => type)).toEqual(["HookQuarantine", "ModuleRelease"]);
  });

  test.each([
    ["receipts?nme=a", refusal(400, "usage", /mean "name"/)],
    ["receipts?name=a&name=b", refusal(400, "usage", /twice/)],
    ["receipts?limit=1001", refusal(400, "usage", /next_seq/)],
    ["receipts?since=soon", refusal(400, "usage", /soon/)],
    ["receipts/-1", refusal(400, "usage", /whole number/)],
    ["receipts/%zz", refusal(400, "usage", /malformed/)],
    ["receipts/9999/proof", refusal(404, "not-found", /9999/)],
  ])("refuses %s", async (path, expected) => expect(await ask("read", `GET /v1/${path}`)).toMatchObject(expected));

  test("reports counts, health and readiness", async () => {
    const [{ events }] = (await ask("read", "GET /v1/stats")).json.workers;
    const { text } = await ask("read", "GET /v1/metrics");
    expect(text).toContain(`tenterhook_events_total{worker="1",outcome="proceeded"} ${events.proceeded}\n`);
    expect(text).toContain('tenterhook_http_errors_total{worker="1",code="signature-invalid"} 1\n');
    expect((await ask(undefined, "GET /v1/health")).json).toEqual({ status: "ok" });
    expect((await ask(undefined, "GET /v1/ready")).json).toEqual({ status: "ready" });
  });
});

describe("access", () => {
  test("to each route is what the document says, for each token and for none", async () => {
    for (const { route, security } of OPERATIONS) {
      const path = route.replace(/{\w+}/, "0");
      for (const scope of ["dispatch", "read", "admin", undefined]) {
        const admitted = security.length === 0 || security.some((scheme) => `${scope}Token` in scheme);
        const { status } = await ask(scope, path);
        expect(status !== 401 && status !== 403, `${route} with ${scope}`).toBe(admitted);
      }
    }
  });

  test("is refused to a token that is nearly right, before any body is read", async () => {
    const token = service.tokens.dispatch;
    for (const wrong of [token.slice(1), `${token}0`, `${token.slice(0, -1)}é`, ""]) {
      const { sent, answer } = service.open("POST", "/v1/dispatch", {
        authorization: `Bearer ${wrong}`,
        "content-length": 9,
      });
      sent.flushHeaders();
      expect(await answer).toMatchObject({ status: 401, headers: { "www-authenticate": 'Bearer realm="tenterhook"' } });
      sent.destroy();
    }
  });

  test("by a browser's login opens the audit page and nothing else", async () => {
    const login = { authorization: `Basic ${btoa(`anyone:${service.tokens.admin}`)}` };
    expect((await ask(undefined, "GET /v1/audit/report")).headers["www-authenticate"]).toMatch(/^Basic /);
    const { text, headers } = await ask(undefined, "GET /v1/audit/report", undefined, login);
    expect(text).toContain("crashes");
    expect(headers).toMatchObject({ "cache-control": "no-store", "content-security-policy": "frame-ancestors 'none'" });
    expect((await ask(undefined, "POST /v1/reload", undefined, login)).status).toBe(401);
  });

  test("to a wrong path or method says which is right", async () => {
    expect(await service.ask(undefined, "GET /")).toMatchObject(refusal(404, "not-found", /openapi.json/));
    expect(await service.ask("admin", "GET /v1/reload")).toMatchObject({ status: 405, headers: { allow: "POST" } });
  });
});

test("the document has the real routes, and each was seen to answer as it says", () => {
  const { routes } = new Front({}, {}, {}, { tokens: service.tokens, bodyLimit: 1 });
  const real = routes.map(({ method, path }) => `${method} /v1${path.replace(/:(\w+)/, "{$1}")}`).sort();
  expect(OPERATIONS.map(({ route }) => route).sort()).toEqual(real);
  expect([...exercised].sort()).toEqual(real);
});
