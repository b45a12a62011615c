import { appendFileSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { openControl, openHost } from "tenterhook";
import { describe, expect, test, vi } from "vitest";
import { digestOf } from "#dist/trust/index.js";
import { hostFolder } from "../support/folder.js";
import { hookGuest, observerGuest } from "../support/guests.js";
import { begins, hostOf, manifestOf, open, passer, receiptsOf, story, text, touchy, writer } from "../support/host.js";

describe("admission", () => {
  test("a module does not run before its register receipt is on disk", async () => {
    const guest = await hookGuest(undefined, {
      init: `(call $context.log (i32.const 1) (text "")) (call $ok (text ""))`,
    });
    const folder = await hostFolder(await manifestOf({ "hook.a": [guest] }));
    let atStart;
    await open(folder, { hostId: "here", onLog: () => (atStart = receiptsOf(folder)) });
    expect(atStart).toMatchObject([
      {
        type: "HookModuleRegister",
        name: "a",
        host: "here",
        module_digest: digestOf(guest),
        manifest_serial: 1,
        attestation_class: "ecdsa-p256",
        signers: [expect.stringMatching(/^sha256:/)],
      },
    ]);
  });

  test.each([
    ["digest-mismatch", "ModuleReject", (folder) => appendFileSync(folder.path("modules/b.wasm"), "x")],
    ["not-found", "ModuleReject", (folder) => rmSync(folder.path("modules/b.wasm"))],
    ["invalid-module", "ModuleReject", (folder) => folder.update({ modules: { b: Buffer.from("no component") } })],
    ["invalid-module", "ModuleReject", async (folder) => folder.update({ modules: { b: await observerGuest() } })],
    ["signature-missing", "ManifestReject", (folder) => rmSync(folder.path("manifest.toml.sigstore.json"))],
    ["signature-invalid", "ManifestReject", (folder) => appendFileSync(folder.path("manifest.toml"), "fuel = 1\n")],
    ["invalid-manifest", "ManifestReject", (folder) => folder.update({ toml: "fule = 1" })],
  ])("%s refuses the whole manifest and leaves a %s", async (code, type, spoil) => {
    const folder = await hostFolder(await manifestOf({ "hook.a": [passer("a")], "hook.b": [passer("b")] }));
    await spoil(folder);
    const alerts = [];
    const opening = openHost({ dir: folder.dir, notifiers: { mine: (alert) => void alerts.push(alert) } });
    await expect(opening).rejects.toMatchObject({ code, remedy: expect.stringMatching(/\w/) });
    expect(receiptsOf(folder)).toMatchObject([{ type, code, ...(type === "ModuleReject" && { name: "b" }) }]);
    expect(alerts).toMatchObject([{ severity: "critical", receipt: { type } }]);
  });

  test("a cached module is still held to its pin", async () => {
    const folder = await hostFolder(await manifestOf({ "hook.a": [passer()] }));
    await (await open(folder)).host.close();
    appendFileSync(folder.path("modules/a.wasm"), "x");
    await expect(openHost({ dir: folder.dir })).rejects.toMatchObject({ code: "digest-mismatch" });
  });

  test("an unsigned manifest gets in only when allowed, and the receipt shows it", async () => {
    const folder = await hostFolder(await manifestOf({ "hook.a": [passer()] }));
    rmSync(folder.path("manifest.toml.sigstore.json"));
    await open(folder, { allowUnsigned: true });
    expect(receiptsOf(folder)).toMatchObject([{ attestation_class: "none", signers: [] }]);
  });

  test("a serial below the log's highest is refused, even if that manifest was empty", async () => {
    const folder = await hostFolder({ serial: 5 });
    await (await open(folder)).host.close();
    folder.update({ ...(await manifestOf({ "hook.a": [passer()] })), serial: 4 });
    await expect(openHost({ dir: folder.dir })).rejects.toMatchObject({ code: "serial-rollback" });
  });
});

describe("quarantine", () => {
  test("takes traps in a row, and holds for every module with that digest at once", async () => {
    const guest = touchy();
    const { host, send, folder } = await hostOf({ "hook.a": [guest, { quarantine_after: 2 }], "hook.twin": [guest] });
    expect(["!", "ok", "!", "!secret"].map((payload) => story(send(payload)))).toEqual([
      "a:unreachable twin:unreachable",
      "a:proceed twin:proceed",
      "a:unreachable twin:unreachable",
      "a:unreachable twin:out",
    ]);
    await host.settle();
    expect(receiptsOf(folder).slice(2)).toMatchObject([
      {
        type: "HookQuarantine",
        name: "a",
        tick: 4,
        trap_class: "panic",
        cause: "unreachable",
        attestation_class: "ecdsa-p256",
      },
    ]);
    expect(JSON.stringify(receiptsOf(folder))).not.toContain("secret");
  });

  test("outlasts a restart and a new name; only a release lifts it, with a clean count", async () => {
    const guest = touchy();
    const first = await hostOf({ "hook.a": [guest, { quarantine_after: 1 }] });
    first.send("!");
    await first.host.close();
    first.folder.update(await manifestOf({ "hook.renamed": [guest, { quarantine_after: 2 }] }));
    const { host, send } = await open(first.folder);
    expect([story(send()), host.tick]).toEqual(["renamed:out", 2]);
    for (let round = 0; round < 2; round++) {
      expect(await host.release("renamed", { reason: "mended", by: "ops" })).toMatchObject({
        type: "ModuleRelease",
        by: "ops",
        reason: "mended",
      });
      expect([send("!"), send("!"), send("!")].map(story)).toEqual([
        "renamed:unreachable",
        "renamed:unreachable",
        "renamed:out",
      ]);
    }
  });

  test("a fallback stands in meanwhile, and keeps a closed hook from aborting", async () => {
    const { host, send } = await hostOf({
      "hook.a": [touchy(), { quarantine_after: 1, fallback: "spare", on_failure: "closed" }],
      "hook.spare": [writer("spare"), { enabled: false }],
    });
    expect(story(send("!"))).toBe("a:unreachable");
    expect(send()).toMatchObject({
      outcome: "proceeded",
      hooks: [{ quarantined: true }, { name: "spare", verdict: "modify", stands_in_for: "a" }],
    });
    expect(host.modules().map(({ status }) => status)).toEqual(["quarantined", "standing-in"]);
    await host.release("a", { reason: "mended" });
    expect(story(send())).toBe("a:proceed");
  });

  test("a module that cannot start is warned of, and traps when it is called", async () => {
    const { send, warnings } = await hostOf({
      "hook.a": [hookGuest(undefined, { init: `(call $err (text "no config"))` })],
    });
    expect(warnings).toEqual([expect.stringMatching(/a failed to start.*no config/)]);
    expect(send().hooks).toMatchObject([{ trap_class: expect.any(String) }]);
  });
});

test("an operator's decisions reach a running host, and outlast it", async () => {
  const { host, send, folder } = await hostOf({
    "hook.a": [touchy(), { quarantine_after: 1 }],
    "hook.b": [passer(), { enabled: false }],
  });
  send("!");
  await host.settle();
  const control = await openControl({ dir: folder.dir });
  expect(control.modules()).toMatchObject([{ status: "quarantined", cause: "unreachable" }, { status: "disabled" }]);
  await expect(control.release("b", { reason: "x" })).rejects.toThrow(/b is not quarantined/);
  await expect(control.release("aa", { reason: "x" })).rejects.toThrow(/Did you mean "a"/);
  await expect(control.release("a", { reason: " " })).rejects.toThrow(/reason/);
  await control.release(control.modules()[0].module_digest.toUpperCase(), { reason: "mended" });
  await control.enable("b", { reason: "needed" });
  await control.close();
  await vi.waitFor(() => expect(story(send())).toBe("a:proceed b:proceed"), 20_000);
  await host.disable("a", { reason: "noisy" });
  expect(story((await open(folder)).send())).toBe("b:proceed");
});

describe("state", () => {
  // Gives the old value, and stores the payload: "-" deletes instead, and "!" traps after the write.
  const swapper = () =>
    hookGuest(`(call $state.get (text "ké") (out)) (call $state.set (text "ké") (payload))
      (if ${begins("-")} (then (call $state.delete (text "ké")))) (if ${begins("!")} (then unreachable))
      (if (result i32) (call $tag) (then (call $modify (call $answer))) (else (call $modify (text "none"))))`);
  const keys = { grants: ["state.read", "state.write"] };
  const swap = async (folder, payload) => {
    const { host, send } = await open(folder);
    const old = text(send(payload).payload);
    await host.close();
    return old;
  };

  test("lasts across restarts, is each module's own, and is not written by a call that traps", async () => {
    const folder = await hostFolder(await manifestOf({ "hook.a": [swapper(), keys] }));
    const seen = [];
    for (const payload of ["one", "!", "-", "two"]) seen.push(await swap(folder, payload));
    expect(seen).toEqual(["none", "!", "one", "none"]);
    folder.update(await manifestOf({ "hook.b": [swapper(), keys] }));
    expect(await swap(folder, "x")).toBe("none");
  });

  test("a write that a crash cut short is ignored, and damage is refused and left as it is", async () => {
    const folder = await hostFolder(await manifestOf({ "hook.a": [swapper(), keys] }));
    const path = folder.path(".tenterhook/state/a.jsonl");
    await swap(folder, "one");
    appendFileSync(path, '[["ké","dH');
    expect([await swap(folder, "two"), await swap(folder, "three")]).toEqual(["one", "two"]);
    const damaged = readFileSync(path, "utf8").replace("[[", "[");
    writeFileSync(path, damaged);
    await expect(openHost({ dir: folder.dir })).rejects.toMatchObject({ code: "invalid-state", details: { line: 2 } });
    expect(readFileSync(path, "utf8")).toBe(damaged);
  });

  test("its file does not grow without end", async () => {
    const { host, send, folder } = await hostOf({ "hook.a": [swapper(), keys] });
    for (let round = 0; round < 40; round++) {
      send(`${round}`.padEnd(50_000, "."));
      await host.settle();
    }
    expect(statSync(folder.path(".tenterhook/state/a.jsonl")).size).toBeLessThan(600_000);
    expect(await swap(folder, "x")).toMatch(/^39\./);
  });
});
