import type { Limits, Role } from "../shared/limits.js";
import type { Target } from "../shared/target.js";

export type AttestationClass = "none" | "ecdsa-p256" | "ed25519" | "ml-dsa-65" | "hybrid" | "sigstore-keyless";

export type Scalar = string | number | boolean | null;

/** A test of the payload's value at a JSON pointer. It has at least one of the operators, and all must hold. */
export interface Condition {
  readonly pointer: string;
  readonly equals?: Scalar;
  readonly in?: readonly Scalar[];
  readonly exists?: boolean;
  readonly gt?: number;
  readonly lt?: number;
  readonly prefix?: string;
}

export interface View {
  readonly fields: readonly string[];
  readonly encoding: "json" | "f32";
}

export type Backpressure = "defer" | "shed-oldest" | "drop-newest";

/** One module of a manifest, with defaults filled in. A key that is not for its role holds the default. */
export interface ModuleEntry {
  readonly role: Role;
  /** Unique across roles, whatever the case, and safe as a file name. */
  readonly name: string;
  /** As written: relative to the host folder. */
  readonly path: string;
  /** `blake3:` and 64 lower-case hex digits. */
  readonly digest: string;
  readonly provenance: string | undefined;
  /** Expanded to declared points, without repeats. Empty for a tool. */
  readonly points: readonly string[];
  readonly match: Target;
  readonly priority: number;
  readonly limits: Limits;
  readonly grants: readonly string[];
  /** Strings as they are; any other TOML value as JSON text. */
  readonly config: Readonly<Record<string, string>>;
  /** From `instance` and `max_calls`: 1 for `"fresh"`, `undefined` for no bound. */
  readonly maxCalls: number | undefined;
  readonly quarantineAfter: number;
  readonly enabled: boolean;
  /** A disabled module of the same role that stands in while this one is quarantined. */
  readonly fallback: string | undefined;
  /** Hooks and observers. */
  readonly when: readonly Condition[];
  readonly once: boolean;
  /** Hooks. */
  readonly stage: number;
  readonly onFailure: "open" | "closed";
  readonly mode: "enforce" | "monitor";
  /** Observers. */
  readonly view: View | undefined;
  readonly backpressure: Backpressure;
  /** How many events may wait for it. */
  readonly queue: number;
  /** Observers (default `"worker"`) and tools (default `"main"`; no `app:` grant on a worker). */
  readonly thread: "main" | "worker";
  /** The wall-clock bound on one call on a worker, in milliseconds. */
  readonly deadline: number;
  /** Tools: from each alias, in lower case, to the name of a tool that the module offers. */
  readonly aliases: ReadonlyMap<string, string>;
  /** Tools: the tags that it claims, in lower case. */
  readonly tags: readonly string[];
}

export interface Manifest {
  readonly name: string;
  readonly serial: number;
  readonly expires: Date | undefined;
  /** The built-in points, then the application's own. */
  readonly points: readonly string[];
  /** In manifest order within each role. */
  readonly modules: readonly ModuleEntry[];
}

/** Whose checkpoints to believe: the `[log]` table of `trust.toml`. */
export interface LogTrust {
  readonly origin: string;
  /** Raw Ed25519 public keys. There are several after a rotation. */
  readonly keys: readonly Uint8Array[];
}

/** A module's bytes, checked against its pin and the policy's lists. */
export interface PinnedModule {
  readonly bytes: Uint8Array;
  readonly provenance: { readonly digest: string; readonly bytes: Uint8Array } | undefined;
}

/** A manifest that met the trust policy. It is the only way to a module's bytes. */
export interface VerifiedManifest {
  readonly manifest: Manifest;
  readonly bytes: Uint8Array;
  readonly digest: string;
  /** The signature file's bytes; `undefined` if the manifest was let in unsigned. */
  readonly signature: Uint8Array | undefined;
  readonly attestationClass: AttestationClass;
  readonly signers: readonly string[];
  readModule(entry: ModuleEntry): Promise<PinnedModule>;
}

export type KeyType = Exclude<AttestationClass, "none" | "sigstore-keyless">;

export interface Attestation {
  /** With several signers, that of the weakest. */
  readonly attestationClass: AttestationClass;
  /** Sorted. A key is `sha256:` and its fingerprint; a keyless signer is `identity (issuer)`. */
  readonly signers: readonly string[];
}

export interface VerifyFolderOptions {
  readonly dir: string;
  /** Admits a missing signature, never a wrong one. */
  readonly allowUnsigned?: boolean | undefined;
}

export interface VerifiedFolder extends Attestation {
  readonly name: string;
  readonly serial: number;
  readonly expires: Date | undefined;
  /** Of the manifest. */
  readonly digest: string;
  readonly modules: readonly {
    readonly name: string;
    readonly role: Role;
    readonly digest: string;
    readonly provenanceDigest: string | undefined;
  }[];
}

/** Contents, never paths. Give `key`, or else `identity`, `issuer` and `trustedRoot`. */
export interface VerifyBundleOptions {
  readonly artifact: Uint8Array;
  readonly bundle: Uint8Array | string;
  /** A public key in PEM form. */
  readonly key?: Uint8Array | string | undefined;
  /** Compared exactly, as is `issuer`. */
  readonly identity?: string | undefined;
  readonly issuer?: string | undefined;
  /** A Sigstore `trusted_root.json`. With `key`, it checks the log entries and timestamps that the bundle has. */
  readonly trustedRoot?: Uint8Array | string | undefined;
  /** What errors call each of them. */
  readonly names?: { readonly [Part in "artifact" | "bundle" | "key" | "trustedRoot"]?: string | undefined };
}

export interface VerifiedBundle extends Attestation {
  /** Set if the bundle is an in-toto statement about the artifact, rather than a plain signature. */
  readonly predicateType: string | undefined;
}
