import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { ROOT, run, scratch } from "../../support/cli.js";

beforeAll(async () => {
  const compiled = await run(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "examples"]);
  expect(compiled).toMatchObject({ status: 0, stdout: "" });
});

test("the agent is hooked around each call, and its budget outlasts the process", async () => {
  const dir = scratch();
  const first = await run(process.execPath, ["examples/dist/agent-loop.js", dir]);
  expect(first).toMatchObject({ status: 0, stderr: "" });
  expect(first.stdout).toMatch(/PORT=8080.*refused by shell-guard.*tool: "ok".*The build folder is gone/s);
  expect(first.stdout).not.toContain("correct-horse");
  const rows = readFileSync(join(dir, ".tenterhook/sinks/usage.jsonl"), "utf8").trim().split("\n");
  const [model, tool] = ["model.pre_call model.post_call", "tool.pre_execute tool.post_execute"];
  expect(rows.map((row) => JSON.parse(row).payload.point).join(" ")).toBe(
    [model, tool, model, "tool.pre_execute", model, tool, model].join(" "),
  );

  const second = await run(process.execPath, ["examples/dist/agent-loop.js", dir]);
  expect(second.stdout.match(/^assistant/gm)).toHaveLength(2);
  expect(second.stdout).toContain("refused by budget: ann has used up its budget of 6 calls");
});

test("the server's hooks redact an answer and refuse a request", async () => {
  const env = { ...process.env, PORT: "0" };
  const server = spawn(process.execPath, ["examples/dist/http-server.js", scratch()], { cwd: ROOT, env });
  onTestFinished(() => void server.kill());
  const [url] = (await once(createInterface(server.stdout), "line"))[0].match(/http:[^,]+/);
  const ask = async (path, job) => {
    const post = job && { method: "POST", body: JSON.stringify(job), headers: { "content-type": "application/json" } };
    const response = await fetch(url + path, post);
    return [response.status, await response.json()];
  };
  expect(await ask("/settings")).toEqual([200, { region: "north", password: expect.not.stringContaining("horse") }]);
  expect(await ask("/jobs", { command: "make test" })).toEqual([200, { queued: { command: "make test" } }]);
  expect(await ask("/jobs", { command: "rm -rf /" })).toEqual([403, expect.objectContaining({ by: "shell-guard" })]);
  expect((await ask("/nothing"))[0]).toBe(404);
  server.kill();
  expect(await once(server, "exit")).toEqual([0, null]);
});
