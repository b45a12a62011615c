import { once } from "node:events";
import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { Deliveries, fileSink, postgresSink, webhookNotifier } from "#dist/runtime/delivery/index.js";
import { run, scratch } from "../support/cli.js";

const rowOf = (bytes) => ({ sink: "s", module: "m", tick: 7, time: 0, row: Buffer.from(bytes) });
const linesOf = (file) => readFileSync(file, "utf8").split("\n").slice(0, -1);

describe("the file sink", () => {
  test("writes one line for each row, whatever is in it", async () => {
    const file = join(scratch(), "new/rows.jsonl");
    const rows = ['{"n":12345678901234567890,\r\n"module":"x"}', '1}\n{"module":"x"', '"a\u2028b"', [0xff, 0], ""];
    await fileSink(file).write(rows.map(rowOf));
    const head = '{"schema_version":1,"time":"1970-01-01T00:00:00.000Z","sink":"s","module":"m","tick":7,';
    expect(linesOf(file)).toEqual([
      `${head}"payload":{"n":12345678901234567890,"module":"x"}}`,
      `${head}"text":"1}\\n{\\"module\\":\\"x\\""}`,
      `${head}"payload":"a\\u2028b"}`,
      `${head}"base64":"/wA="}`,
      `${head}"text":""}`,
    ]);
  });

  test("starts a new line after a torn one, and a new file after a rotation", async () => {
    const file = join(scratch(), "rows.jsonl");
    const sink = fileSink(file);
    writeFileSync(file, '{"schema_ver');
    await sink.write([rowOf("1")]);
    renameSync(file, `${file}.1`);
    await sink.write([rowOf("2")]);
    expect([linesOf(`${file}.1`)[1], ...linesOf(file)].map((line) => JSON.parse(line).payload)).toEqual([1, 2]);
  });

  test("keeps lines whole when processes share the file", async () => {
    const file = join(scratch(), "rows.jsonl");
    const script = `
      const { fileSink } = await import("./dist/runtime/delivery/index.js");
      const row = { sink: "s", module: process.argv[2], tick: 0, time: 0, row: Buffer.alloc(100_000, "x") };
      for (let batch = 0; batch < 10; batch++) await fileSink(process.argv[1]).write(Array(10).fill(row));`;
    await Promise.all(
      ["a", "b"].map((name) => run(process.execPath, ["--input-type=module", "-e", script, file, name])),
    );
    const modules = linesOf(file).map((line) => JSON.parse(line).module);
    expect(modules.sort().join("")).toBe("a".repeat(100) + "b".repeat(100));
  });

  test("is the default, in a file that its name cannot move out of the folder", async () => {
    const dir = scratch();
    const deliveries = new Deliveries({}, dir, expect.unreachable);
    for (const name of ["usage", "../../manifest", "..", "a\\b", "%2e", "__proto__"])
      deliveries.write(name, rowOf("1"));
    await deliveries.close();
    expect(readdirSync(dir, { recursive: true }).sort()).toEqual([
      ".tenterhook",
      ".tenterhook/sinks",
      ...["%252e", "%2e.%2f..%2fmanifest", "%2e.", "__proto__", "a%5cb", "usage"].map(
        (name) => `.tenterhook/sinks/${name}.jsonl`,
      ),
    ]);
  });
});

describe("the webhook", () => {
  const alert = { severity: "warning", summary: "s", host: "h", receipt: { type: "HookQuarantine" } };

  async function receiver(status) {
    const requests = [];
    const server = createServer(async (request, response) => {
      requests.push({ url: request.url, login: request.headers.authorization, body: JSON.parse(await text(request)) });
      response.writeHead(status, { location: "/elsewhere" }).end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    return { requests, address: `127.0.0.1:${server.address().port}` };
  }

  test("posts the alert, with the login of its URL", async () => {
    const { requests, address } = await receiver(204);
    await webhookNotifier(`http://me:p%40ss@${address}/hook`)(alert, new AbortController().signal);
    expect(requests).toEqual([
      { url: "/hook", login: `Basic ${btoa("me:p@ss")}`, body: { schema_version: 1, ...alert } },
    ]);
  });

  test.each([500, 307])("fails on %i, follows no redirect and keeps its path secret", async (status) => {
    const { requests, address } = await receiver(status);
    const sending = webhookNotifier(`http://${address}/secret`)(alert, new AbortController().signal);
    await expect(sending).rejects.toThrow(new Error(`${address} answered ${status}`));
    expect(requests).toHaveLength(1);
  });
});

test.each([
  [() => fileSink(""), /no path/],
  [() => webhookNotifier("hooks.example.test/secret"), /not an HTTP URL/],
  [() => postgresSink("mysql://user:secret@db.test"), /not a PostgreSQL URL/],
  [() => postgresSink("postgres://db.test", { table: 'a"; DROP TABLE b' }), /not a table's name/],
  [() => postgresSink("postgres://db.test", { tabel: "a" }), /"table"/],
])("a provider refuses a bad address or option at once: %s", (make, message) => {
  expect(make).toThrow(message);
  expect(make).not.toThrow(/secret/);
});
