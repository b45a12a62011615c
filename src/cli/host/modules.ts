import { type Control, type Decision, type ModuleStatus, openControl, openHost } from "../../index.js";
import { formatTable, printable } from "../../shared/terminal.js";
import type { HostFlags } from "../host-flags.js";
import { hostOptionsOf } from "../host-options.js";
import type { LogOptions } from "../options.js";
import { report, warn } from "../output.js";
import { using } from "./using.js";

const POINTS_SHOWN = 3;
const DONE = { release: "Released", enable: "Enabled", disable: "Disabled" } as const;

function control({ dir, database }: LogOptions): Promise<Control> {
  return openControl({ dir, database: database || undefined, onWarning: warn });
}

export function moduleTable(modules: readonly ModuleStatus[]): string {
  if (modules.length === 0) return "The manifest has no modules. Add one with `tenterhook add`.";
  const rows = modules.map(({ name, role, status, trap_class, cause, priority, points, module_digest }) => [
    name,
    role,
    trap_class === undefined ? status : `${status} (${trap_class}: ${cause})`,
    priority,
    points.length > POINTS_SHOWN ? `${points[0]} and ${points.length - 1} more` : points.join(", "),
    `${module_digest.slice(0, 19)}…`,
  ]);
  return formatTable(["name", "role", "status", "priority", "points", "digest"], rows);
}

export function register(flags: HostFlags): Promise<void> {
  return using(openHost(hostOptionsOf(flags)), (host) => {
    const [{ manifest }, modules] = [host, host.modules()];
    const { name, serial, signers, attestation_class } = manifest;
    const signed = signers.length === 0 ? "unsigned" : `signed by ${signers.join(", ")} (${attestation_class})`;
    const heading = printable(`Registered ${name}, serial ${serial}, ${signed}.`);
    report(flags, { manifest, modules }, () => `${heading}\n${moduleTable(modules)}`);
  });
}

export function list(flags: LogOptions): Promise<void> {
  return using(control(flags), (folder) => {
    const modules = folder.modules();
    report(flags, { modules }, () => moduleTable(modules));
  });
}

export function decide(verb: keyof typeof DONE, module: string, flags: LogOptions & Decision): Promise<void> {
  return using(control(flags), async (folder) => {
    const receipt = await folder[verb](module, { reason: flags.reason, by: flags.by });
    report(flags, receipt, () => printable(`${DONE[verb]} ${module}: receipt ${receipt.seq}.`));
  });
}
