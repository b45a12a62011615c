import type { AttestationClass } from "../trust/index.js";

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
  readonly trap_class: "panic" | "budget-exceeded" | "capability-denied" | "other";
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
}

/** The writing side of the log, the same for both stores. None of its timers or sockets keeps a process alive. */
export interface Ledger {
  /** Always current as of the latest receipt that subscribers were told of. */
  readonly standing: Standing;
  /**
   * Appends receipts next to each other, and resolves once they are durable and under a signed checkpoint. `tick` is
   * raised where it would go back. `check` runs under the writers' lock on a fresh standing, and may throw to refuse.
   */
  append(bodies: readonly ReceiptBody[], tick: number, check?: (standing: Standing) => void): Promise<Receipt[]>;
  /**
   * Before it returns, the quarantine is in `standing` and, with its evidence, durable in the local spool; if the disk
   * refuses, it warns and holds both in memory. It reaches the log exactly once, as soon as the store takes it.
   */
  quarantine(body: Omit<QuarantineBody, "evidence_digest">, tick: number, evidence: Uint8Array): void;
  /** Keeps bytes durably under their digest, which the caller has computed. */
  store(kind: BlobKind, digest: string, bytes: Uint8Array): Promise<void>;
  /** Tells of each new receipt once, in order, whichever process wrote it. Returns the way to stop. */
  subscribe(listener: (receipt: Receipt) => void): () => void;
  /** Tries to move the spool into the log now, and resolves to how many receipts still wait. */
  flush(): Promise<number>;
  /** Whether the store answered the last time it was asked. */
  readonly reachable: boolean;
  close(): Promise<void>;
}
