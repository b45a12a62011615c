import { readdirSync, readFileSync } from "node:fs";
import { openAudit } from "tenterhook";
import { expect, onTestFinished, test } from "vitest";
import { open, story } from "../../support/host.js";
import { sql, startPostgres } from "../../support/postgres.js";
import { firstRelease } from "../../support/release.js";

const BLOBS = {
  manifest: "manifests",
  signature: "signatures",
  module: "modules",
  provenance: "provenance",
  evidence: "evidence",
};

test("a log in the first release's tables runs a host, and verifies", async () => {
  const [path, server] = [firstRelease(), await startPostgres()];
  onTestFinished(() => server.destroy());
  const database = await server.database();
  const stored = (...parts) => readFileSync(path("shop/.tenterhook", ...parts));
  await sql(database, readFileSync(path("tables.sql"), "utf8"));
  await sql(database, "INSERT INTO tenterhook_log (schema_version, checkpoint) VALUES (1, $1)", [stored("checkpoint")]);
  for (const [seq, line] of stored("receipts.jsonl").toString().trimEnd().split("\n").entries()) {
    await sql(database, "INSERT INTO tenterhook_receipts (seq, line) VALUES ($1, $2)", [seq, Buffer.from(line)]);
  }
  for (const [kind, folder] of Object.entries(BLOBS)) {
    for (const hex of readdirSync(path("shop/.tenterhook", folder))) {
      await sql(database, "INSERT INTO tenterhook_blobs (kind, digest, bytes) VALUES ($1, $2, $3)", [
        kind,
        `blake3:${hex}`,
        stored(folder, hex),
      ]);
    }
  }

  const { host, send } = await open({ dir: path("shop") }, { database });
  expect(story(send("ls", { target: "agent::intern" }))).toBe("guard:proceed spin:out");
  await host.close();
  const audit = await openAudit({ dir: path("shop"), database });
  expect(await audit.verify()).toMatchObject({ ok: true, receipts: 27, stored: { evidence: 2 } });
  await audit.close();
});
