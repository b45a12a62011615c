// What the page shows of a log, gathered in the verifying pass. It keeps only the latest of everything, so that
// memory and the page are bounded for a log of any length.
import { isQuarantine, type QuarantineBody, type Receipt } from "../../ledger/index.js";

const MAX_RECEIPTS = 1000;
const MAX_QUARANTINES = 100;
const MAX_MODULES = 100;
const MAX_STEPS = 30;

export type Standing = "registered" | "quarantined" | "disabled" | "unregistered" | "refused";

export class Latest<Item> {
  total = 0;
  private readonly kept: Item[] = [];

  constructor(private readonly most: number) {}

  add(item: Item): void {
    this.kept[this.total++ % this.most] = item;
  }

  /** Oldest first. */
  get items(): Item[] {
    const oldest = this.total % this.most;
    return [...this.kept.slice(oldest), ...this.kept.slice(0, oldest)];
  }
}

interface Step {
  readonly receipt: Receipt;
  /** The module's, once the receipt was written. */
  readonly standing: Standing;
}

export interface Timeline {
  readonly name: string;
  readonly steps: Latest<Step>;
  digest: string | undefined;
  role: string | undefined;
  /** The manifest that it is registered under, until it is unregistered. */
  manifest: string | undefined;
  disabled: boolean;
  latestSeq: number;
}

export class History {
  readonly receipts = new Latest<Receipt>(MAX_RECEIPTS);
  readonly quarantines = new Latest<Receipt & QuarantineBody>(MAX_QUARANTINES);
  /** By module digest, the first quarantine receipt since its last release. */
  readonly quarantined = new Map<string, number>();
  rejects = 0;
  /** Whether modules were left out. */
  crowded = false;
  /** The manifest that was admitted last. A module that a restart leaves out has no receipt that says so. */
  private manifest: string | undefined;
  private timelines = new Map<string, Timeline>();

  add(receipt: Receipt): void {
    this.receipts.add(receipt);
    if ("manifest_serial" in receipt) this.manifest = receipt.manifest_digest;
    else if (isQuarantine(receipt)) {
      this.quarantines.add(receipt);
      if (!this.quarantined.has(receipt.module_digest)) this.quarantined.set(receipt.module_digest, receipt.seq);
    } else if (receipt.type === "ModuleRelease") this.quarantined.delete(receipt.module_digest);
    else if ("code" in receipt) this.rejects++;
    if ("name" in receipt && receipt.name !== undefined) this.step(this.timelineOf(receipt.name), receipt);
  }

  /** Takes over the quarantines that held at the end of the archived part. */
  resume(quarantined: Iterable<string>): void {
    for (const digest of quarantined) this.quarantined.set(digest, 0);
  }

  /** The most recently active, by name. */
  modules(): Timeline[] {
    this.trim();
    return [...this.timelines.values()].sort((left, right) => left.name.localeCompare(right.name, "en"));
  }

  standingOf({ digest, manifest, disabled }: Timeline): Standing {
    if (digest === undefined) return "refused";
    if (this.quarantined.has(digest)) return "quarantined";
    if (manifest === undefined || manifest !== this.manifest) return "unregistered";
    return disabled ? "disabled" : "registered";
  }

  private step(timeline: Timeline, receipt: Receipt): void {
    const { type } = receipt;
    // Only a register receipt says which digest runs. Any other may be about an earlier one.
    if ("module_digest" in receipt && ("signers" in receipt || timeline.digest === undefined)) {
      timeline.digest = receipt.module_digest;
      timeline.manifest = this.manifest;
      timeline.role = /^(Hook|Observer|Tool)/.exec(type)?.[0].toLowerCase();
    }
    if (type === "ModuleUnregister" && receipt.module_digest === timeline.digest) timeline.manifest = undefined;
    if (type === "ModuleEnable" || type === "ModuleDisable") timeline.disabled = type === "ModuleDisable";
    timeline.latestSeq = receipt.seq;
    timeline.steps.add({ receipt, standing: this.standingOf(timeline) });
  }

  private timelineOf(name: string): Timeline {
    const known = this.timelines.get(name);
    if (known !== undefined) return known;
    if (this.timelines.size >= 10 * MAX_MODULES) this.trim();
    const steps = new Latest<Step>(MAX_STEPS);
    const added = {
      name,
      steps,
      digest: undefined,
      role: undefined,
      manifest: undefined,
      disabled: false,
      latestSeq: 0,
    };
    this.timelines.set(name, added);
    return added;
  }

  private trim(): void {
    if (this.timelines.size <= MAX_MODULES) return;
    const latestFirst = [...this.timelines].sort(([, left], [, right]) => right.latestSeq - left.latestSeq);
    this.timelines = new Map(latestFirst.slice(0, MAX_MODULES));
    this.crowded = true;
  }
}
