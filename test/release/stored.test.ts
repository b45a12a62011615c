import { readFileSync, rmSync } from "node:fs";
import { openAudit, verifyFolder, verifyProof } from "tenterhook";
import { expect, test } from "vitest";
import { readProject } from "#dist/cli/authoring/project/project.js";
import { tenterhook } from "../support/cli.js";
import { bytes, open, story, text } from "../support/host.js";
import { firstRelease } from "../support/release.js";

test("the first release's log verifies, proves and replays", async () => {
  const path = firstRelease();
  const audit = await openAudit({ dir: path("shop") });
  const verification = await audit.verify({ checkpoint: readFileSync(path("earlier.checkpoint")) });
  expect(verification).toMatchObject({
    ok: true,
    receipts: 20,
    extends: 7,
    stored: { modules: 7, evidence: 2 },
    notes: [],
  });
  for (const seq of [14, 15]) expect(await audit.replay(seq)).toMatchObject({ reproduced: true });
  const kept = { receipt: readFileSync(path("receipt.json")), proof: readFileSync(path("receipt.tlog-proof")) };
  expect(await verifyProof({ ...kept, logKey: verification.checkpoint.log_key })).toMatchObject({
    receipt: { seq: 14 },
  });
  await audit.close();
});

test.each(["with", "without"])(
  "its host folder runs, %s its snapshot, with its quarantines, switches and state",
  async (snapshot) => {
    const path = firstRelease();
    if (snapshot === "without") rmSync(path("shop/.tenterhook/snapshot"));
    const { host, send, warnings } = await open({ dir: path("shop") }, { hostId: "shop-1" });
    expect(host.tick).toBe(4);
    expect(
      host
        .modules()
        .map(({ name, status }) => `${name} ${status}`)
        .sort(),
    ).toEqual([
      "budget active",
      "calculate active",
      "crash active",
      "guard active",
      "normalize disabled",
      "spin quarantined",
      "usage active",
    ]);
    expect(send('{"command":"ls"}', { target: "agent::intern" }).hooks).toMatchObject([
      { verdict: "proceed", fuel: 11_760 },
      { quarantined: true },
    ]);
    const order = () => send("{}", { point: "checkout.pre_submit", principal: "a" });
    expect([order(), order()].map(story)).toEqual(["budget:proceed", "budget:abort"]);
    expect(text((await host.tools.call("calculate", bytes('{"expression":"6 * 7"}'))).payload)).toBe('{"result":42}');
    await host.close();
    expect(readFileSync(path("shop/.tenterhook/sinks/usage.jsonl"), "utf8").trimEnd().split("\n")).toHaveLength(4);
    expect(warnings).toEqual([]);
    expect((await tenterhook(["audit", "verify", "--dir", path("shop")])).stdout).toMatch(/verifies: 27 receipts/);
  },
);

test("its keys still sign, and its project file still reads", async () => {
  const path = firstRelease();
  rmSync(path("shop/manifest.toml.sigstore.json"));
  await expect(verifyFolder({ dir: path("shop") })).rejects.toMatchObject({ code: "signature-missing" });
  await tenterhook(["sign", "--dir", path("shop")], { env: { TENTERHOOK_PASSPHRASE: "release-1" } });
  expect((await verifyFolder({ dir: path("shop") })).signers).toHaveLength(2);
  expect(await readProject(path())).toMatchObject({ language: "c", role: "hook" });
});
