// Holds each receipt against the stored files that it names and against the receipts before it. A file is read once:
// a receipt that says what an earlier one said is settled by comparing the two.
import {
  isQuarantine,
  type LogReader,
  type QuarantineBody,
  type Receipt,
  type RegisterBody,
} from "../../ledger/index.js";
import { TenterhookError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import type { Manifest, Policy } from "../../trust/index.js";
import { entryOf, optionalBlob, requiredBlob, storedManifest, unsupported } from "../stored.js";
import type { AuditNote, Damage, Verification } from "../types.js";
import { damage } from "./damage.js";
import type { Notes } from "./notes.js";
import { type Admission, examineProvenance, examineSignature, sameSigners } from "./signatures.js";

type Quarantine = Receipt & QuarantineBody;

/** An admission that was borne out, and what there was to note about it. */
interface Settled {
  readonly receipt: Admission;
  readonly note: AuditNote["kind"] | undefined;
}

const RECENT_MANIFESTS = 16;
const MAX_SETTLED = 10_000;

function nameOf(receipt: Admission | Quarantine): string {
  return receipt.type === "ManifestRegister" ? "" : receipt.name;
}

function sameAdmission(left: Admission & Partial<Omit<RegisterBody, "type">>, right: typeof left): boolean {
  return (
    left.type === right.type &&
    left.module_digest === right.module_digest &&
    left.manifest_serial === right.manifest_serial &&
    left.attestation_class === right.attestation_class &&
    left.signature_digest === right.signature_digest &&
    left.provenance_digest === right.provenance_digest &&
    sameSigners(left.signers, right.signers)
  );
}

function sameModule(admission: Admission, quarantine: Quarantine): boolean {
  return (
    admission.type !== "ManifestRegister" &&
    admission.type[0] === quarantine.type[0] &&
    admission.module_digest === quarantine.module_digest &&
    admission.attestation_class === quarantine.attestation_class
  );
}

export class Support {
  /** By manifest digest, then by module name. */
  private readonly settled = new Map<string, Map<string, Settled[]>>();
  private settledCount = 0;
  /** By digest, each manifest that was admitted, with the attestation classes of the admissions no longer in `settled`. */
  private readonly admitted = new Map<string, string[]>();
  private readonly manifests = new Map<string, Manifest>();
  private readonly signatures = new Map<string, AuditNote["kind"] | undefined>();
  private readonly modules = new Set<string>();
  private evidenceFiles = 0;

  constructor(
    private readonly reader: LogReader,
    private readonly policy: Policy | undefined,
    private readonly notes: Notes,
    /** The highest serial so far, and the latest tick of each host. */
    private readonly soFar: { serial: number; readonly ticks: Map<string, number> },
    /** Each evidence file that is there, and whether it has been checked. */
    private readonly evidence: Map<string, boolean>,
  ) {}

  get stored(): Verification["stored"] {
    return { manifests: this.admitted.size, modules: this.modules.size, evidence: this.evidenceFiles };
  }

  /** Whether the receipt is borne out by what has been checked already. If not, it goes to `examine`. */
  knows(receipt: Receipt): boolean {
    if (receipt.tick < (this.soFar.ticks.get(receipt.host) ?? 0)) return false;
    this.soFar.ticks.set(receipt.host, receipt.tick);
    if ("manifest_serial" in receipt) {
      if (receipt.manifest_serial < this.soFar.serial) return false;
      this.soFar.serial = receipt.manifest_serial;
      const same = this.earlier(receipt).find((other) => sameAdmission(other.receipt, receipt));
      if (same?.note !== undefined) this.notes.add(same.note, receipt.seq);
      return same !== undefined;
    }
    if (!isQuarantine(receipt)) return true;
    if (!this.earlier(receipt).some((other) => sameModule(other.receipt, receipt))) return false;
    const checked = this.evidence.get(receipt.evidence_digest);
    if (checked === undefined) this.notes.add("evidence-deleted", receipt.seq);
    return checked !== false;
  }

  async examine(receipt: Receipt): Promise<Damage | undefined> {
    try {
      const latest = this.soFar.ticks.get(receipt.host) ?? 0;
      if (receipt.tick < latest)
        throw unsupported(`Its tick goes back from ${latest}, on host ${quote(receipt.host)}.`);
      if ("manifest_serial" in receipt) await this.examineAdmission(receipt);
      else if (isQuarantine(receipt)) await this.examineQuarantine(receipt);
      return undefined;
    } catch (error) {
      if (!(error instanceof TenterhookError) || error.code === "operational") throw error;
      return damage(
        "unsupported",
        receipt.seq,
        `Receipt ${receipt.seq} is not borne out. ${error.problem}`,
        error.remedy,
      );
    }
  }

  private earlier(receipt: Admission | Quarantine): readonly Settled[] {
    return this.settled.get(receipt.manifest_digest)?.get(nameOf(receipt)) ?? [];
  }

  private async manifest(digest: string): Promise<Manifest> {
    if (this.manifests.size > RECENT_MANIFESTS) this.manifests.clear();
    const manifest = this.manifests.get(digest) ?? (await storedManifest(this.reader, digest));
    this.manifests.set(digest, manifest);
    return manifest;
  }

  private async examineModule(digest: string): Promise<void> {
    if (!this.modules.has(digest)) await requiredBlob(this.reader, "module", digest);
    this.modules.add(digest);
  }

  private async examineAdmission(receipt: Admission): Promise<void> {
    const { manifest_digest, signature_digest, attestation_class, signers } = receipt;
    const claim = JSON.stringify([manifest_digest, signature_digest, attestation_class, signers]);
    if (!this.signatures.has(claim))
      this.signatures.set(claim, await examineSignature(this.reader, this.policy, receipt));
    const manifest = await this.manifest(manifest_digest);
    if (manifest.serial !== receipt.manifest_serial)
      throw unsupported(`Its manifest has the serial ${manifest.serial}.`);
    if (manifest.serial < this.soFar.serial) throw unsupported(`It is a rollback from serial ${this.soFar.serial}.`);
    if (receipt.type !== "ManifestRegister") {
      const entry = entryOf(manifest, receipt);
      await this.examineModule(entry.digest);
      await examineProvenance(this.reader, this.policy, entry, receipt);
    }
    const note = this.signatures.get(claim);
    if (note !== undefined) this.notes.add(note, receipt.seq);
    this.settle(receipt, note);
  }

  private settle(receipt: Admission, note: Settled["note"]): void {
    const { manifest_digest } = receipt;
    if (++this.settledCount % MAX_SETTLED === 0) this.forget();
    if (!this.admitted.has(manifest_digest)) this.admitted.set(manifest_digest, []);
    const byName = this.settled.get(manifest_digest) ?? new Map<string, Settled[]>();
    this.settled.set(manifest_digest, byName.set(nameOf(receipt), [...this.earlier(receipt), { receipt, note }]));
  }

  /** Bounds memory. A manifest's modules are admitted together, so its class is enough to check a later quarantine. */
  private forget(): void {
    for (const [digest, byName] of this.settled) {
      const classes = [...byName.values()].flat().map(({ receipt }) => receipt.attestation_class);
      this.admitted.set(digest, [...new Set([...(this.admitted.get(digest) ?? []), ...classes])]);
    }
    this.settled.clear();
  }

  private async examineQuarantine(receipt: Quarantine): Promise<void> {
    if (!this.earlier(receipt).some((other) => sameModule(other.receipt, receipt))) {
      await this.examineModule(entryOf(await this.manifest(receipt.manifest_digest), receipt).digest);
      const forgotten = this.admitted.get(receipt.manifest_digest)?.includes(receipt.attestation_class);
      // The register receipt may also be in the archived part.
      if (!forgotten && this.reader.start === 0) {
        throw unsupported(
          `No earlier receipt registers ${quote(receipt.name)} with this manifest and attestation class.`,
        );
      }
    }
    if (this.evidence.get(receipt.evidence_digest)) return;
    if ((await optionalBlob(this.reader, "evidence", receipt.evidence_digest)) === undefined) {
      this.notes.add("evidence-deleted", receipt.seq);
    } else {
      this.evidence.set(receipt.evidence_digest, true);
      this.evidenceFiles++;
    }
  }
}
