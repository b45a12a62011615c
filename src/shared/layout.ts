import { join, resolve } from "node:path";

/** Where things are in a host folder, as absolute paths. */
export interface Layout {
  readonly dir: string;
  readonly manifest: string;
  readonly signature: string;
  readonly trust: string;
  readonly modules: string;
  readonly keys: string;
  /** `.tenterhook`: all that the host writes. The ledger names the files of the log in it. */
  readonly data: string;
  readonly state: string;
  readonly cache: string;
}

export function layoutOf(folder: string): Layout {
  const dir = resolve(folder);
  const data = join(dir, ".tenterhook");
  return {
    dir,
    manifest: join(dir, "manifest.toml"),
    signature: join(dir, "manifest.toml.sigstore.json"),
    trust: join(dir, "trust.toml"),
    modules: join(dir, "modules"),
    keys: join(dir, "keys"),
    data,
    state: join(data, "state"),
    cache: join(data, "cache"),
  };
}
