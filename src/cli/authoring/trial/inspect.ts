import { defaultLimits, formatSize } from "../../../shared/limits.js";
import { printable } from "../../../shared/terminal.js";
import { digestOf } from "../../../trust/index.js";
import type { CommonOptions } from "../../options.js";
import { report } from "../../output.js";
import { readComponent } from "./component-file.js";

export async function inspect(file: string, options: CommonOptions): Promise<void> {
  const [{ info }, bytes] = await readComponent(file);
  const { role, exports, imports, possibleGrants, initialMemory, toolchain } = info;
  const digest = digestOf(bytes);
  const cap = defaultLimits(role).memory;
  const over = initialMemory > cap ? `, above the default cap of ${formatSize(cap)}: set memory in the manifest` : "";
  const rows = {
    digest: [digest],
    size: [formatSize(bytes.length)],
    role: [role],
    exports,
    imports,
    "possible grants": possibleGrants,
    "initial memory": [formatSize(initialMemory) + over],
    toolchain: toolchain.length > 0 ? toolchain : ["not stated"],
  };
  const facts = { digest, size: bytes.length, role, exports, imports };
  report(options, { ...facts, possible_grants: possibleGrants, initial_memory: initialMemory, toolchain }, () =>
    Object.entries(rows)
      .flatMap(([label, values]) =>
        (values.length > 0 ? values : ["none"]).map(
          (value, index) => `${(index === 0 ? label : "").padEnd(17)}${printable(value)}`,
        ),
      )
      .join("\n"),
  );
}
