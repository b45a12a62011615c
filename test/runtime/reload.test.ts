import { appendFileSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { hookGuest, observerGuest } from "../support/guests.js";
import {
  bytes,
  COUNT,
  COUNTER,
  hostOf,
  manifestOf,
  PRE,
  passer,
  receiptsOf,
  story,
  text,
  writer,
} from "../support/host.js";

const logs = (words) => `(call $context.log (i32.const 1) (text "${words}"))`;
const lived = (mark) => ({ init: `${logs(`init ${mark}`)} (call $ok (text ""))`, shutdown: logs(`shutdown ${mark}`) });

test("unchanged modules keep their instance, and retired ones are shut down before their successors start", async () => {
  const counter = hookGuest(`(call $modify ${COUNT})`, COUNTER);
  const running = await hostOf({
    "hook.kept": [counter],
    "hook.swapped": [hookGuest(undefined, lived(1))],
    "hook.gone": [hookGuest(undefined, lived(2))],
  });
  const { host, send, folder } = running;
  send();
  running.logs.length = 0;
  folder.update(
    await manifestOf({
      "hook.kept": [counter, { priority: 500 }],
      "hook.swapped": [hookGuest(undefined, lived(3))],
      "hook.new": [passer()],
    }),
  );
  expect(await host.reload()).toMatchObject({
    manifest: { serial: 2 },
    kept: ["kept"],
    replaced: ["swapped"],
    added: ["new"],
    removed: ["gone"],
  });
  expect(running.logs).toEqual(["swapped: shutdown 1", "gone: shutdown 2", "swapped: init 3"]);
  const result = send();
  expect([story(result), text(result.payload)]).toEqual(["swapped:proceed new:proceed kept:modify", "2"]);
  expect(
    receiptsOf(folder)
      .slice(3)
      .map(({ type, name }) => `${type} ${name}`),
  ).toEqual([
    "ModuleUnregister swapped",
    "ModuleUnregister gone",
    "HookModuleRegister kept",
    "HookModuleRegister swapped",
    "HookModuleRegister new",
  ]);
  await host.close();
  expect(running.logs.at(-1)).toBe("swapped: shutdown 3");
});

test("a bad manifest leaves the old one running, and one that has not changed writes nothing", async () => {
  const { host, send, folder } = await hostOf({ "hook.a": [writer("old")] });
  expect(await host.reload()).toMatchObject({ kept: ["a"] });
  folder.update(await manifestOf({ "hook.a": [writer("new")], "hook.b": [passer()] }));
  appendFileSync(folder.path("modules/b.wasm"), "x");
  await expect(host.reload()).rejects.toMatchObject({ code: "digest-mismatch" });
  expect([text(send().payload), host.manifest.serial]).toEqual(["old", 1]);
  expect(receiptsOf(folder).map(({ type }) => type)).toEqual(["HookModuleRegister", "ModuleReject"]);
});

test("under load, no event is lost, observed out of order or sees half of each manifest", async () => {
  const version = (n) => ({
    "hook.first": [hookGuest(`(call $effects.annotate (text "first") (text "${n}")) (call $proceed)`)],
    "hook.second": [hookGuest(`(call $effects.annotate (text "second") (text "${n}")) (call $proceed)`)],
    "observer.copy": [
      observerGuest(`(call $sink.write (text "out") (payload))`),
      { grants: ["sink:out"], config: { n } },
    ],
  });
  const { host, folder, rows } = await hostOf(version(0));
  let reloading = true;
  const answers = [];
  const load = (async () => {
    for (let n = 0; reloading && n < 50_000; n += 5) {
      const batch = [0, 1, 2, 3, 4].map((k) => ({ point: PRE, payload: bytes(`${n + k}`) }));
      answers.push(...(await host.ingress.submit(batch)));
      await nextTurn();
    }
  })();
  for (let n = 1; n <= 5; n++) {
    folder.update(await manifestOf(version(n)));
    await host.reload();
  }
  reloading = false;
  await load;
  await host.settle();
  const results = answers.filter(({ status }) => status !== "queue-full").map(({ result }) => result);
  expect(results.filter(({ metadata }) => metadata.first !== metadata.second)).toEqual([]);
  expect(new Set(results.map(({ metadata }) => metadata.first)).size).toBeGreaterThan(2);
  expect(rows).toEqual(results.map(({ payload }) => text(payload)));
});

test("`watch` follows a newly signed manifest, and warns of a bad one", async () => {
  const { send, folder, warnings } = await hostOf({ "hook.a": [writer("old")] }, { watch: true });
  appendFileSync(folder.path("manifest.toml"), "# not signed\n");
  await vi.waitFor(() => expect(warnings).toEqual([expect.stringContaining("The running manifest stays")]), 20_000);
  expect(text(send().payload)).toBe("old");
  folder.update(await manifestOf({ "hook.a": [writer("new")] }));
  await vi.waitFor(() => expect(text(send().payload)).toBe("new"), 20_000);
});
