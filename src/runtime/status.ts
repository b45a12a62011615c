import type { QuarantineBody, Standing } from "../ledger/index.js";
import type { ModuleEntry, VerifiedManifest } from "../trust/index.js";
import type { ManifestStatus, ModuleStatus } from "./api/status.js";

/** Where a module stands, by its manifest and the log. */
export interface Position {
  readonly entry: ModuleEntry;
  readonly enabled: boolean;
  readonly quarantine: QuarantineBody | undefined;
  /** The name of the fallback that is at work for it. */
  readonly standIn: string | undefined;
}

/** An operator's `enable` or `disable` outranks the manifest. A quarantined fallback passes on to its own. */
export function positionsOf(entries: readonly ModuleEntry[], standing: Standing): Position[] {
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  const standInFor = (entry: ModuleEntry): string | undefined => {
    let next: ModuleEntry | undefined = entry;
    for (let step = 0; next !== undefined && step < entries.length; step++) {
      if (!standing.quarantined.has(next.digest)) return next === entry ? undefined : next.name;
      next = next.fallback === undefined ? undefined : byName.get(next.fallback);
    }
    return undefined;
  };
  return entries.map((entry) => {
    const enabled = standing.switches.get(entry.name) ?? entry.enabled;
    return {
      entry,
      enabled,
      quarantine: standing.quarantined.get(entry.digest),
      standIn: enabled ? standInFor(entry) : undefined,
    };
  });
}

/** `spent` holds the names of the `once` modules that have had their call. */
export function statusesOf(positions: readonly Position[], spent: ReadonlySet<string> = new Set()): ModuleStatus[] {
  const standingIn = new Set(positions.map(({ standIn }) => standIn));
  const statusOf = ({ entry, enabled, quarantine }: Position): ModuleStatus["status"] => {
    if (quarantine !== undefined) return "quarantined";
    if (spent.has(entry.name)) return "retired";
    if (enabled) return "active";
    return standingIn.has(entry.name) ? "standing-in" : "disabled";
  };
  return positions.map((position) => {
    const { name, role, digest, points, priority, grants } = position.entry;
    const { quarantine } = position;
    const why = quarantine && { trap_class: quarantine.trap_class, cause: quarantine.cause };
    return {
      name,
      role,
      module_digest: digest,
      points: [...points],
      priority,
      grants: [...grants],
      status: statusOf(position),
      ...why,
    };
  });
}

export function manifestStatusOf({ manifest, digest, attestationClass, signers }: VerifiedManifest): ManifestStatus {
  const { name, serial, expires } = manifest;
  const status = { name, serial, manifest_digest: digest, attestation_class: attestationClass, signers: [...signers] };
  return expires === undefined ? status : { ...status, expires: expires.toISOString() };
}
