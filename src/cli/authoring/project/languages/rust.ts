import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { TenterhookError } from "../../../../shared/errors.js";
import { wrapCoreModule } from "../component.js";
import { ask, compile, findPrograms, missing } from "../programs.js";
import type { Language } from "./types.js";

const TARGET = "wasm32-wasip1";
const DEBIAN_LIBC = "/usr/lib/wasm32-wasi";

interface Toolchain {
  readonly cargo: string;
  readonly args: readonly string[];
  readonly rustflags: readonly string[];
  readonly env: NodeJS.ProcessEnv;
}

function rustcBeside(cargo: string): string {
  return findPrograms("rustc", [dirname(cargo)])[0] ?? "rustc";
}

function withTarget(cargo: string, dir: string): Toolchain | undefined {
  const rustc = rustcBeside(cargo);
  const libraries = ask([rustc, "--print", "target-libdir", "--target", TARGET], dir);
  return libraries && existsSync(libraries) ? { cargo, args: [], rustflags: [], env: { RUSTC: rustc } } : undefined;
}

/** Debian's current Rust has no WebAssembly target, but has the source of the standard library to make one from. */
function fromSource(cargo: string, dir: string): Toolchain | undefined {
  const rustc = rustcBeside(cargo);
  const source = join(ask([rustc, "--print", "sysroot"], dir) ?? "", "lib/rustlib/src/rust/library");
  const [linker] = ["wasm-ld", "wasm-ld-19"].flatMap((name) => findPrograms(name));
  if (linker === undefined || !existsSync(source) || !existsSync(DEBIAN_LIBC)) return undefined;
  const libc = ["-Clink-self-contained=no", `-Lnative=${DEBIAN_LIBC}`, `-Clink-arg=${DEBIAN_LIBC}/crt1-reactor.o`];
  return {
    cargo,
    args: ["-Zbuild-std=std,panic_abort"],
    rustflags: [`-Clinker=${linker}`, ...libc, `--remap-path-prefix=${source}=library`],
    env: { RUSTC: rustc, RUSTC_BOOTSTRAP: "1" },
  };
}

function findToolchain(dir: string): Toolchain {
  const cargos = findPrograms("cargo");
  for (const route of [withTarget, fromSource]) {
    for (const cargo of cargos) {
      const toolchain = route(cargo, dir);
      if (toolchain !== undefined) return toolchain;
    }
  }
  throw missing(
    `Rust with the target ${TARGET}`,
    `${cargos.length === 0 ? "Install Rust from https://rustup.rs and run" : "Run"} \`rustup target add ${TARGET}\`, ` +
      "or on Debian run `apt-get install rustc-web cargo-web rust-web-src lld-19 wasi-libc`.",
  );
}

interface Metadata {
  readonly target_directory: string;
  readonly packages: readonly { manifest_path: string; targets: readonly { name: string; kind: string[] }[] }[];
}

function libraryPath(cargo: string, dir: string): string {
  const printed = ask([cargo, "metadata", "--format-version=1", "--no-deps"], dir);
  const metadata: Metadata | undefined = printed === undefined ? undefined : JSON.parse(printed);
  const own = metadata?.packages.find(({ manifest_path }) => dirname(manifest_path) === dir);
  const library = own?.targets.find(({ kind }) => kind.includes("cdylib"));
  if (metadata === undefined || library === undefined) {
    const remedy = 'Put `crate-type = ["cdylib"]` under [lib] in Cargo.toml.';
    throw new TenterhookError("build-failed", "The crate builds no WebAssembly module.", remedy);
  }
  return join(metadata.target_directory, TARGET, "release", `${library.name.replaceAll("-", "_")}.wasm`);
}

/** The author's own flags, and one that keeps this machine's paths out of the messages of panics. */
function commonFlags(): string[] {
  const crates = join(process.env.CARGO_HOME || join(homedir(), ".cargo"), "registry/src");
  const registries = existsSync(crates) ? readdirSync(crates) : [];
  const own = (process.env.RUSTFLAGS ?? "").split(" ").filter(Boolean);
  return [...own, ...registries.map((registry) => `--remap-path-prefix=${join(crates, registry)}=crates`)];
}

export const rust: Language = {
  template: "rust",
  source: "src/lib.rs",
  ignored: ["/target"],
  async build(project) {
    const { dir } = project;
    const { cargo, args, rustflags, env } = findToolchain(dir);
    // Fetching comes first, so that the folders which `commonFlags` hides exist.
    compile("cargo fetch", [cargo, "fetch", "--target", TARGET], dir, env);
    const flags = { CARGO_ENCODED_RUSTFLAGS: [...commonFlags(), ...rustflags].join("\x1f") };
    compile("cargo build", [cargo, "build", "--release", "--target", TARGET, ...args], dir, { ...env, ...flags });
    return await wrapCoreModule(project, libraryPath(cargo, dir));
  },
};
