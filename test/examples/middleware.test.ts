import { Readable } from "node:stream";
import fastify from "fastify";
import { openHost } from "tenterhook";
import { expect, onTestFinished, test } from "vitest";
import { addHooks } from "../../examples/middleware.js";
import { hostFolder } from "../support/folder.js";

test("the middleware applies a modify and a skip, and withholds a streamed answer on an abort", async () => {
  const host = await openHost({ dir: (await hostFolder()).dir });
  const hook = (id, point, verdict) =>
    host.addHook({
      id,
      owner: "test",
      points: [`request.${point}_dispatch`],
      match: `http::POST/${id}`,
      run: () => verdict,
    });
  hook("modify", "pre", { verdict: "modify", payload: Buffer.from('{"changed":true}') });
  hook("skip", "pre", { verdict: "skip", payload: Buffer.from('"cached"') });
  hook("abort", "post", { verdict: "abort", reason: "withheld" });
  const app = fastify();
  onTestFinished(() => app.close());
  addHooks(app, host);
  for (const path of ["/", "/modify", "/skip", "/abort"])
    app.post(path, ({ body }) => Readable.from([JSON.stringify(body)]));
  const ask = async (url) => (await app.inject({ method: "POST", url, body: { a: 1 } })).json();
  expect(await Promise.all(["/", "/modify", "/skip", "/abort"].map(ask))).toEqual([
    { a: 1 },
    { changed: true },
    "cached",
    { error: "withheld", by: "abort" },
  ]);
});
