import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { openAudit } from "tenterhook";
import { expect, test } from "vitest";
import * as z from "zod";
import { digestOf } from "#dist/trust/index.js";
import { hostFolder } from "../support/folder.js";
import { observerGuest } from "../support/guests.js";
import { blobPath, copyOf, forged, oneHook, POINT, receiptsOf, runHost } from "./support.js";

const SPIN = "(loop $again (br $again)) (call $proceed)";

async function replay(folder, seq = 1) {
  return (await openAudit({ dir: copyOf(folder).dir })).replay(seq);
}

async function quarantined(body, options = {}, payloads = ["x"]) {
  const folder = await oneHook(body, options);
  await runHost(folder.dir, payloads, options.host);
  return folder;
}

test.each([
  ["panic", "unreachable", "unreachable"],
  ["budget-exceeded", "fuel", SPIN],
  ["budget-exceeded", "memory", "(drop (memory.grow (i32.const 2000))) (call $proceed)"],
  ["capability-denied", "state.write", '(call $state.set (text "k") (payload)) (call $proceed)'],
])("%s (%s) is reproduced in a copy, at the same fuel", async (trap_class, cause, body) => {
  const folder = await quarantined(body);
  const { fuel } = receiptsOf(folder)[1];
  expect(await replay(folder)).toMatchObject({ reproduced: true, name: "only", rerun: { trap_class, cause, fuel } });
});

test("the application's answers come from the evidence", async () => {
  const body =
    '(call $app.call (text "lookup") (payload) (out)) (if (i32.eqz (call $tag)) (then unreachable)) (call $proceed)';
  const folder = await quarantined(body, {
    keys: 'grants = ["app:lookup"]',
    host: { app: { lookup: (input) => input } },
  });
  expect((await replay(folder)).reproduced).toBe(true);
});

test("a trap that needs earlier calls says so, and one that merely follows them is reproduced", async () => {
  const third = `(global.set $calls (i32.add (global.get $calls) (i32.const 1)))
    (if (i32.eq (global.get $calls) (i32.const 3)) (then unreachable)) (call $proceed)`;
  const stateful = await quarantined(third, { guest: { fields: "(global $calls (mut i32) (i32.const 0))" } }, [
    "a",
    "b",
    "c",
  ]);
  const message = expect.stringContaining("2 earlier calls");
  expect(await replay(stateful)).toMatchObject({ reproduced: false, obstacle: "earlier-state", message });

  const onEmpty = await quarantined("(if (i32.eqz (local.get $payload_len)) (then unreachable)) (call $proceed)", {}, [
    "a",
    "",
  ]);
  expect((await replay(onEmpty)).reproduced).toBe(true);
});

test("deleted evidence is an obstacle, and altered evidence is damage", async () => {
  const folder = await quarantined("unreachable");
  const file = blobPath(folder, "evidence", receiptsOf(folder)[1].evidence_digest);
  appendFileSync(file, "\n");
  await expect(replay(folder)).rejects.toMatchObject({ code: "log-damaged" });
  rmSync(file);
  expect(await replay(folder)).toMatchObject({ reproduced: false, obstacle: "evidence-deleted" });
  await expect(replay(folder, 0)).rejects.toThrow("only a quarantine can be replayed");
  await expect(replay(folder, 2)).rejects.toMatchObject({ code: "not-found" });
});

test("a value that the application's schema refused cannot be judged", async () => {
  const folder = await oneHook('(call $modify (text "[]"))');
  await runHost(folder.dir, [], {}, async (host) => void host.point(POINT, z.object({})).dispatch({}));
  const result = await replay(folder);
  expect(result).toMatchObject({ reproduced: false, obstacle: "schema", rerun: { fuel: result.recorded.fuel } });
});

test("a wall-clock deadline cannot be reproduced", async () => {
  const toml = `[observer.slow]\npoints = ["${POINT}"]\nfuel = 1_000_000_000_000\ndeadline = 50`;
  const folder = await hostFolder({ toml, modules: { slow: await observerGuest("(loop $again (br $again))") } });
  await runHost(folder.dir, ["x"]);
  expect(await replay(folder)).toMatchObject({ reproduced: false, obstacle: "deadline" });
});

test("a receipt that claims another trap or other fuel is not reproduced", async () => {
  const folder = await quarantined("unreachable");
  for (const change of [{ fuel: 999 }, { cause: "arithmetic" }, { trap_class: "other", cause: "schema" }]) {
    const copy = forged(folder, (receipts) => Object.assign(receipts[1], change));
    expect(await replay(copy)).toMatchObject({ reproduced: false, obstacle: "diverged" });
  }
});

test("evidence made under a smaller budget than the manifest's is refused", async () => {
  const folder = await quarantined(SPIN, { keys: "fuel = 777777" });
  const copy = forged(folder, ([, quarantine], into) => {
    const text = readFileSync(blobPath(into, "evidence", quarantine.evidence_digest), "utf8").replaceAll(
      "777777",
      "500",
    );
    Object.assign(quarantine, { fuel: 500, evidence_digest: digestOf(Buffer.from(text)) });
    writeFileSync(blobPath(into, "evidence", quarantine.evidence_digest), text);
  });
  await expect(replay(copy)).rejects.toThrow("other limits than the manifest");
});
