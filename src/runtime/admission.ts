import type { Ledger, ReceiptBody, RegisterBody, RejectBody } from "../ledger/index.js";
import { type Component, cachedComponent, loadComponent } from "../sandbox/index.js";
import { asTenterhookError, TenterhookError } from "../shared/errors.js";
import type { Layout } from "../shared/layout.js";
import type { Role } from "../shared/limits.js";
import { digestOf, type ModuleEntry, refuseRollback, type VerifiedManifest, verifyManifest } from "../trust/index.js";
import type { ModuleFactory } from "./modules/factory.js";
import { fingerprint, type Module } from "./modules/module.js";
import type { Surroundings } from "./surroundings.js";

const REGISTER: Readonly<Record<Role, RegisterBody["type"]>> = {
  hook: "HookModuleRegister",
  observer: "ObserverModuleRegister",
  tool: "ToolModuleRegister",
};

/** A manifest and the modules for its entries, in the same order. */
export interface Generation {
  readonly verified: VerifiedManifest;
  readonly modules: readonly Module[];
  /** By name in lower case. */
  readonly named: ReadonlyMap<string, Module>;
}

interface Loaded {
  readonly entry: ModuleEntry;
  readonly component: Component;
  readonly provenance: string | undefined;
}

/** What was being admitted when an error was thrown, for its reject receipt. */
interface Progress {
  manifest?: string;
  entry?: ModuleEntry | undefined;
}

export function moduleNamed(generation: Generation | undefined, name: string): Module | undefined {
  return generation?.named.get(name.toLowerCase());
}

function registerReceipts(verified: VerifiedManifest, loaded: readonly Loaded[]): ReceiptBody[] {
  const common = {
    manifest_digest: verified.digest,
    manifest_serial: verified.manifest.serial,
    attestation_class: verified.attestationClass,
    signers: verified.signers,
    ...(verified.signature && { signature_digest: digestOf(verified.signature) }),
  };
  if (loaded.length === 0) return [{ type: "ManifestRegister", ...common }];
  return loaded.map(({ entry, provenance }) => ({
    type: REGISTER[entry.role],
    name: entry.name,
    module_digest: entry.digest,
    ...common,
    ...(provenance && { provenance_digest: provenance }),
  }));
}

function unregisterReceipts(running: Generation | undefined, { manifest }: VerifiedManifest): ReceiptBody[] {
  const staying = new Set(manifest.modules.map(({ name, digest }) => `${name} ${digest}`));
  const gone = (running?.modules ?? []).filter(({ entry }) => !staying.has(`${entry.name} ${entry.digest}`));
  const reason = `Not in the manifest with serial ${manifest.serial}.`;
  return gone.map(({ entry }) => ({
    type: "ModuleUnregister",
    name: entry.name,
    module_digest: entry.digest,
    by: "reload",
    reason,
  }));
}

function rejectReceipt({ code, problem, details }: TenterhookError, progress: Progress): RejectBody {
  const name = progress.entry?.name ?? details.name;
  const manifest = progress.manifest ?? details.manifest_digest;
  const digest = (value: unknown): string | undefined =>
    /^blake3:[0-9a-f]{64}$/.test(String(value)) ? String(value) : undefined;
  const [expected, actual] = [digest(details.expected) ?? progress.entry?.digest, digest(details.actual)];
  return {
    type: name === undefined ? "ManifestReject" : "ModuleReject",
    code,
    reason: problem,
    ...(name !== undefined && { name: String(name) }),
    ...(manifest !== undefined && { manifest_digest: String(manifest) }),
    ...(expected !== undefined && { expected_digest: expected }),
    ...(actual !== undefined && { actual_digest: actual }),
  };
}

/** The one way in, for hooks, observers and tools, at the start and at a reload. It runs no guest code. */
export class Admission {
  constructor(
    private readonly layout: Layout,
    private readonly allowUnsigned: boolean,
    private readonly ledger: Ledger,
    private readonly factory: ModuleFactory,
    private readonly around: Surroundings,
  ) {}

  /** Resolves once the register receipts are durable; to `running` itself if nothing changed. A refusal is logged. */
  async admit(running: Generation | undefined): Promise<Generation> {
    const progress: Progress = {};
    try {
      const verified = await verifyManifest({ dir: this.layout.dir, allowUnsigned: this.allowUnsigned });
      progress.manifest = verified.digest;
      refuseRollback(verified.manifest, this.ledger.standing.serial);
      const loaded = await this.load(verified, running, progress);
      const same = (next: VerifiedManifest): string => `${next.digest} ${next.attestationClass} ${next.signers}`;
      if (running !== undefined && same(running.verified) === same(verified)) return running;
      const modules = await this.create(verified, loaded, running);
      await this.ledger.store("manifest", verified.digest, verified.bytes);
      if (verified.signature) await this.ledger.store("signature", digestOf(verified.signature), verified.signature);
      const receipts = [...unregisterReceipts(running, verified), ...registerReceipts(verified, loaded)];
      await this.ledger.append(receipts, this.around.tick, ({ serial }) => refuseRollback(verified.manifest, serial));
      return { verified, modules, named: new Map(modules.map((module) => [module.entry.name.toLowerCase(), module])) };
    } catch (thrown) {
      const error = asTenterhookError(thrown);
      await this.reject(error, progress);
      throw error;
    }
  }

  private async load(
    verified: VerifiedManifest,
    running: Generation | undefined,
    progress: Progress,
  ): Promise<Loaded[]> {
    const components = new Map(running?.modules.map(({ entry, parts }) => [entry.digest, parts.component]));
    const secret = this.ledger.secretFor("cache");
    const loaded: Loaded[] = [];
    for (const entry of verified.manifest.modules) {
      progress.entry = entry;
      const { name, digest, role } = entry;
      const cache = { dir: this.layout.cache, digest, secret };
      // V8 compiles what is cached on another thread, while this one checks the pin.
      const [{ bytes, provenance }, found] = await Promise.all([
        verified.readModule(entry),
        components.get(digest) ?? cachedComponent(cache),
      ]);
      const component = found ?? (await loadComponent(bytes, { name, cache }));
      if (!components.has(digest)) await this.ledger.store("module", digest, bytes);
      components.set(digest, component);
      if (component.info.role !== role) {
        const problem = `${name} is listed as [${role}.${name}], but ${entry.path} exports "${component.info.role}".`;
        throw new TenterhookError(
          "invalid-module",
          problem,
          `List it as [${component.info.role}.${name}], and sign again.`,
        );
      }
      if (provenance) await this.ledger.store("provenance", provenance.digest, provenance.bytes);
      loaded.push({ entry, component, provenance: provenance?.digest });
    }
    progress.entry = undefined;
    return loaded;
  }

  private async create(
    verified: VerifiedManifest,
    loaded: readonly Loaded[],
    running: Generation | undefined,
  ): Promise<Module[]> {
    const modules: Module[] = [];
    for (const { entry, component } of loaded) {
      const old = moduleNamed(running, entry.name);
      const kept = old !== undefined && fingerprint(old.entry) === fingerprint(entry);
      modules.push(kept ? old : await this.factory.create(entry, verified, component, old));
    }
    return modules;
  }

  private async reject(error: TenterhookError, progress: Progress): Promise<void> {
    // These say that the host is in trouble, and nothing about the manifest.
    if (["operational", "log-damaged", "invalid-state", "host-closed"].includes(error.code)) return;
    const receipt = rejectReceipt(error, progress);
    try {
      await this.ledger.append([receipt], this.around.tick);
    } catch (failure) {
      this.around.warn(`The refusal left no receipt: ${asTenterhookError(failure).message}`);
    }
    this.around.alert("critical", `The manifest was refused: ${error.problem}`, receipt);
  }
}
