// Appends and quarantines by turns, and prints each name once it is acknowledged.
import { writeSync } from "node:fs";
import { openLedger } from "#dist/ledger/index.js";
import { digestOf } from "#dist/trust/index.js";

const { location, prefix, count, quarantines = true } = JSON.parse(process.argv[2]);
const say = (line) => writeSync(1, `${line}\n`);
const ledger = await openLedger({ ...location, host: prefix, onWarning: () => {} });

try {
  for (let index = 0; index < count; index++) {
    const name = `${prefix}-${index}`;
    const module_digest = digestOf(Buffer.from(name));
    if (quarantines && index % 3 === 2) {
      const trap = { attestation_class: "none", trap_class: "panic", cause: "unreachable", fuel: 1 };
      const body = { type: "HookQuarantine", name, module_digest, manifest_digest: module_digest, ...trap };
      ledger.quarantine(body, index, Buffer.from(name));
    } else {
      await ledger.append([{ type: "ModuleEnable", name, module_digest, by: prefix, reason: "load" }], index);
    }
    say(name);
  }
} catch (error) {
  say(`${error.code}: ${error.message}`);
  process.exitCode = 1;
}
await ledger.close();
