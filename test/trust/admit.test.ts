import { expect, test } from "vitest";
import { readLogKey, readLogTrust, verifyFolder } from "#dist/trust/index.js";
import { hostFolder } from "../support/folder.js";

test("a signed folder verifies", async () => {
  const { dir } = await hostFolder({ toml: '[hook.a]\npoints = ["*"]', modules: { a: Buffer.from("a") } });
  expect(await verifyFolder({ dir })).toMatchObject({ attestationClass: "ecdsa-p256", modules: [{ name: "a" }] });
  expect((await readLogTrust(dir)).origin).toBe("tenterhook/test");
  expect((await readLogKey(dir)).asymmetricKeyType).toBe("ed25519");
});
