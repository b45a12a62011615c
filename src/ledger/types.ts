import type { TrapClass } from "../shared/traps.js";
import type { AttestationClass } from "../trust/types.js";

export interface RegisterBody {
  readonly type: "HookModuleRegister" | "ObserverModuleRegister" | "ToolModuleRegister";
  readonly name: string;
  readonly module_digest: string;
  readonly manifest_digest: string;
  readonly manifest_serial: number;
  readonly attestation_class: AttestationClass;
  readonly signers: readonly string[];
  /** Of the signature file that admitted the manifest; absent if it was unsigned. */
  readonly signature_digest?: string;
  readonly provenance_digest?: string;
}

export interface QuarantineBody {
  readonly type: "HookQuarantine" | "ObserverQuarantine" | "ToolQuarantine";
  readonly name: string;
  readonly module_digest: string;
  readonly manifest_digest: string;
  readonly attestation_class: AttestationClass;
  readonly trap_class: TrapClass;
  readonly cause: string;
  readonly fuel: number;
  readonly evidence_digest: string;
}

export interface RejectBody {
  readonly type: "ModuleReject" | "ManifestReject";
  /** The module's name, for a `ModuleReject`. */
  readonly name?: string;
  readonly manifest_digest?: string;
  /** The error's code. */
  readonly code: string;
  readonly reason: string;
  readonly expected_digest?: string;
  readonly actual_digest?: string;
}

export interface DecisionBody {
  readonly type: "ModuleRelease" | "ModuleUnregister" | "ModuleEnable" | "ModuleDisable";
  readonly name: string;
  readonly module_digest: string;
  readonly by: string;
  readonly reason: string;
}

/** Written when a manifest with no modules is admitted, so that its serial still counts against a rollback. */
export interface EmptyManifestBody {
  readonly type: "ManifestRegister";
  readonly manifest_digest: string;
  readonly manifest_serial: number;
  readonly attestation_class: AttestationClass;
  readonly signers: readonly string[];
  readonly signature_digest?: string;
}

export type ReceiptBody = RegisterBody | QuarantineBody | RejectBody | DecisionBody | EmptyManifestBody;

export interface ReceiptHeader {
  readonly schema_version: 1;
  readonly seq: number;
  readonly prev: string;
  readonly tick: number;
  /** RFC 3339, in UTC, with milliseconds. */
  readonly time: string;
  readonly host: string;
}

export type Receipt = ReceiptHeader & ReceiptBody;

/** What the log adds up to so far. */
export interface Standing {
  readonly size: number;
  /** The highest serial registered; -1 if none. */
  readonly serial: number;
  /** The latest tick of this host's receipts; 0 if none. */
  readonly tick: number;
  /** By module digest. Includes quarantines that are spooled here and not yet in the log. */
  readonly quarantined: ReadonlyMap<string, QuarantineBody>;
  /** By module name: the latest `ModuleEnable` (true) or `ModuleDisable` (false). */
  readonly switches: ReadonlyMap<string, boolean>;
}

export type BlobKind = "manifest" | "signature" | "module" | "provenance" | "evidence";

export interface LedgerOptions {
  readonly dir: string;
  /** A PostgreSQL URL. Without one, the log is in the host folder. */
  readonly database?: string | undefined;
  /** Goes in each receipt's `host`. */
  readonly host: string;
  /** Told of trouble that no caller is waiting for, such as a torn line set aside or a lost connection. */
  readonly onWarning: (message: string) => void;
  /** How many milliseconds `append` and `store` wait for a database that is down. Default: two minutes. */
  readonly patience?: number | undefined;
}

/** The writing side of the log, the same for both stores. None of its timers or sockets keeps a process alive. */
export interface Ledger {
  /** Always current as of the latest receipt that subscribers were told of. */
  readonly standing: Standing;
  /**
   * Appends receipts next to each other, and resolves once they are durable and under a signed checkpoint. `tick` is
   * raised where it would go back. `check` sees the standing right before these receipts, and may throw to refuse; it
   * runs again if another writer gets in first. After an `operational` error the receipts may still reach the log.
   */
  append(bodies: readonly ReceiptBody[], tick: number, check?: (standing: Standing) => void): Promise<Receipt[]>;
  /**
   * Before it returns, the quarantine is in `standing` and, with its evidence, durable in the local spool; if the disk
   * refuses, it warns and holds both in memory. It reaches the log exactly once, as soon as the store takes it.
   */
  quarantine(body: Omit<QuarantineBody, "evidence_digest">, tick: number, evidence: Uint8Array): void;
  /** Keeps bytes durably under their digest, which the caller has computed. */
  store(kind: BlobKind, digest: string, bytes: Uint8Array): Promise<void>;
  /** Bytes that only a holder of the log's key, as it was at opening, can know. They say nothing about that key. */
  secretFor(purpose: string): Uint8Array;
  /** Tells of each new receipt once, in order, whichever process wrote it. Returns the way to stop. */
  subscribe(listener: (receipt: Receipt) => void): () => void;
  /** Tries to move the spool into the log now, and resolves to how many receipts still wait. */
  flush(): Promise<number>;
  /** Whether the store answered the last time it was asked. */
  readonly reachable: boolean;
  close(): Promise<void>;
}

/** Where a log is kept. */
export interface LogLocation {
  readonly dir: string;
  /** A PostgreSQL URL. Without one, the log is in the host folder. */
  readonly database?: string | undefined;
  /** A folder of archived segments, to read as part of a file log. */
  readonly archive?: string | undefined;
}

/** Consecutive lines as they are stored, without their newlines. Nothing about them has been checked. */
export interface LineBatch {
  /** The place of the first line: its `seq`, in a sound log. A segment's lines count from the number in its name. */
  readonly first: number;
  readonly lines: readonly Buffer[];
  /** The file or table that they are from. */
  readonly source: string;
  /** Bytes after the last newline of a file. */
  readonly torn?: Buffer | undefined;
}

/** Bytes that no checkpoint covered, moved out of the log by a host. */
export interface SetAside {
  readonly file: string;
  /** The size of the log when they were found. */
  readonly size: number;
  readonly bytes: number;
}

/** A log as it was at one moment, whatever writers do meanwhile. It needs no private key and never writes. */
export interface LogReader {
  /** The live file's path, or the database's address without its password. */
  readonly location: string;
  /** Whether there is a log here at all, even an empty or a damaged one. */
  readonly exists: boolean;
  /** The signed note, for `openCheckpoint`; `undefined` if it is missing. */
  readonly checkpoint: Uint8Array | undefined;
  /** The first `seq` that can be read: above 0 if earlier segments are archived and not at hand. */
  readonly start: number;
  /** If `start` is above 0, the signed summary of the receipts before it, for `archivedPart`. */
  readonly archiveNote: Uint8Array | undefined;
  /** The first `seq` of the first closed segment that is missing after `start`, if one is. */
  readonly missing: number | undefined;
  /** The signed summary that lets a host open the log without reading all of it. */
  readonly snapshot: Uint8Array | undefined;
  /** An append was under way or cut short. The next writer completes it, and `lines` ends at the checkpoint. */
  readonly unfinished: boolean;
  /**
   * Every stored line from `from` (default `start`) on, those past the checkpoint included. A batch's `first` jumps
   * where a segment or a row is missing. `offset` is that line's byte offset in its segment, if the caller knows it.
   */
  lines(from?: number, offset?: number): AsyncIterable<LineBatch>;
  /** The stored bytes, unchecked; `undefined` if there are none. */
  blob(kind: BlobKind, digest: string): Promise<Uint8Array | undefined>;
  /** The digests of all stored blobs of a kind. */
  blobs(kind: BlobKind): Promise<string[]>;
  setAside(): Promise<SetAside[]>;
  close(): Promise<void>;
}
