// Results are spelt as on the command line, over HTTP and in receipts (`trap_class`); options are in camel case.
import type { Receipt } from "../ledger/types.js";
import type { TrapClass } from "../shared/traps.js";

export interface AuditOptions {
  /** A host folder, or a copy of one. It may be read-only, and needs no private key. */
  readonly dir: string;
  /** A PostgreSQL URL. Without one, the log is in the host folder. */
  readonly database?: string | undefined;
  /** A folder of archived segments, to read as part of the log. */
  readonly archive?: string | undefined;
  /** The folder whose `trust.toml` to believe, such as the auditor's own. If absent, `dir`. */
  readonly trustDir?: string | undefined;
  /** The log's public key, `origin+id+key`, or several after a rotation. If absent, those of `trust.toml`. */
  readonly logKey?: string | readonly string[] | undefined;
}

export interface VerifyOptions {
  /** A checkpoint that was saved earlier, as text or as the bytes of its file. The log must extend it. */
  readonly checkpoint?: string | Uint8Array | undefined;
  /** Told now and then how many receipts have been read, of how many. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

export type DamageKind =
  /** A receipt's bytes are not the ones that were written. */
  | "edit"
  /** Receipts are missing from the middle. */
  | "gap"
  /** A receipt is out of its place, or there twice. */
  | "reordering"
  /** The log ends before a checkpoint does. */
  | "truncation"
  /** The log goes on past its checkpoint, with lines that nobody signed. */
  | "uncovered"
  /** No trusted key signed a checkpoint. */
  | "wrong-key"
  /** A checkpoint is missing, or is not the text that was signed. */
  | "checkpoint"
  /** The chain is whole, but it is not the one that a checkpoint was signed for. */
  | "rewrite"
  /** A receipt is not borne out by the stored files that it names, or by the receipts before it. */
  | "unsupported";

export interface Damage {
  readonly kind: DamageKind;
  /** The first bad receipt; absent where the damage cannot be pinned on one. */
  readonly seq?: number;
  readonly problem: string;
  readonly remedy: string;
}

/** Something that an auditor should know, though it is no damage. */
export interface AuditNote {
  readonly kind:
    | "archived"
    | "evidence-deleted"
    | "unsigned-manifest"
    | "below-policy"
    | "signatures-unchecked"
    | "unfinished"
    | "torn-line"
    | "set-aside";
  /** The first receipt that it is about. */
  readonly seq: number;
  /** How many receipts or files it is about. */
  readonly count: number;
  readonly message: string;
}

/** What a checkpoint says, and who signed it. */
export interface CheckpointFacts {
  readonly origin: string;
  readonly size: number;
  /** In base64. */
  readonly root: string;
  readonly log_key: string;
}

export interface Verification {
  readonly ok: boolean;
  /** The first damage found, unless `ok`. */
  readonly damage?: Damage;
  /** How many receipts were read, up to any damage. */
  readonly receipts: number;
  /** The log's own checkpoint, if a trusted key signed it. */
  readonly checkpoint?: CheckpointFacts;
  /** The size of the saved checkpoint that the log was found to extend. */
  readonly extends?: number;
  /** How many distinct stored files were checked. */
  readonly stored: { readonly manifests: number; readonly modules: number; readonly evidence: number };
  readonly notes: readonly AuditNote[];
}

/** All that is given must hold. Ranges include both ends. */
export interface ReceiptFilter {
  /** Any of these: whole types, or their first or last word, as in `quarantine` or `hook`. In either case. */
  readonly types?: readonly string[] | undefined;
  readonly name?: string | undefined;
  /** Any digest in the receipt but `prev`, whole or by its first digits, with or without `blake3:`. */
  readonly digest?: string | undefined;
  readonly trapClass?: string | undefined;
  readonly host?: string | undefined;
  readonly fromSeq?: number | undefined;
  readonly fromTick?: number | undefined;
  readonly toTick?: number | undefined;
  /** A date (the whole day in UTC), or an RFC 3339 time with its offset. */
  readonly since?: string | Date | undefined;
  readonly until?: string | Date | undefined;
  readonly limit?: number | undefined;
}

export interface LoggedReceipt {
  readonly receipt: Receipt;
  /** Exactly as in the log, without its newline: the text that is hashed and proved. */
  readonly line: string;
}

export interface ProofOptions {
  /** The receipt's line, as text or as the bytes of a file that holds it. */
  readonly receipt: string | Uint8Array;
  readonly proof: string | Uint8Array;
  /** The log's public key, or several. */
  readonly logKey?: string | readonly string[] | undefined;
  /** Without a `logKey`, the folder whose `trust.toml` has it. */
  readonly trustDir?: string | undefined;
}

/** A receipt that is in the log, and the checkpoint that says so. */
export interface ProvenReceipt {
  readonly receipt: Receipt;
  readonly checkpoint: CheckpointFacts;
}

/** How a call ended. It has no `trap_class` if it returned. */
export interface CallEnding {
  readonly trap_class?: TrapClass;
  readonly cause?: string;
  readonly fuel: number;
  readonly host_fuel?: number;
  /** The guest's function names, innermost first. */
  readonly stack?: readonly string[];
}

export type ReplayObstacle = "evidence-deleted" | "earlier-state" | "deadline" | "schema" | "diverged";

export interface ReplayResult {
  readonly seq: number;
  readonly name: string;
  /** Whether the rerun reached the receipt's trap at the receipt's fuel. */
  readonly reproduced: boolean;
  /** Why not, unless `reproduced`. */
  readonly obstacle?: ReplayObstacle;
  readonly message: string;
  readonly recorded: CallEnding;
  /** Absent if nothing could be run. */
  readonly rerun?: CallEnding;
}

export interface AuditReport {
  /** One self-contained page, with its own content security policy. */
  readonly html: string;
  readonly verification: Verification;
}

/** The reading side of a log. It writes nothing, and each call sees the log as it is then. */
export interface Audit {
  /** Damage is a result, not an error. */
  verify(options?: VerifyOptions): Promise<Verification>;
  /** Streams receipts in order, without verifying them. A bad filter throws at once. */
  receipts(filter?: ReceiptFilter): AsyncIterable<LoggedReceipt>;
  /** Rejects with `not-found` if there is none. */
  receipt(seq: number): Promise<LoggedReceipt>;
  /** The latest signed checkpoint, as a C2SP tlog-checkpoint. */
  checkpoint(): Promise<string>;
  /** A C2SP tlog-proof that the receipt is under the latest checkpoint. */
  prove(seq: number): Promise<string>;
  /** Reruns the call behind a quarantine receipt. */
  replay(seq: number): Promise<ReplayResult>;
  report(options?: VerifyOptions): Promise<AuditReport>;
  close(): Promise<void>;
}

export interface ArchiveOptions {
  /** The host folder, with the log's private key. */
  readonly dir: string;
  /** The folder to move closed segments to. */
  readonly to: string;
  /** How many of the newest closed segments stay. */
  readonly keep?: number | undefined;
}

export interface ArchiveResult {
  /** The files that were moved, where they now are. */
  readonly files: readonly string[];
  /** The first receipt that is still in the host folder. */
  readonly start: number;
}

export interface MigrateOptions {
  readonly dir: string;
  readonly database: string;
  /** The store to copy the log into, from the other. */
  readonly to: "database" | "file";
  /** The folder of archived segments, if the file log has any. */
  readonly archive?: string | undefined;
}

export interface MigrateResult {
  /** How many receipts both stores now have. */
  readonly size: number;
  /** How many of them were copied. */
  readonly copied: number;
  /** How many manifests, signatures, modules and evidence files were copied. */
  readonly files: number;
}
