import { realpath, stat } from "node:fs/promises";
import { isAbsolute, join, relative, sep } from "node:path";
import { systemCodeOf, TenterhookError } from "../shared/errors.js";
import { readRequiredFile } from "../shared/files.js";

/** Where a path of a manifest or policy leads. Either kind of slash will do, so that a folder works on any system. */
export function resolveInside(dir: string, path: string): string {
  return join(dir, ...path.split(/[/\\]/));
}

/** Reads a plain file of the host folder. A link may lead elsewhere in the folder, but not out of it. */
export async function readInside(
  dir: string,
  path: string,
  maxBytes: number,
  remedyIfMissing: string,
): Promise<Uint8Array> {
  const file = resolveInside(dir, path);
  const real = await realpath(file).catch((error: unknown) => {
    if (!["ENOENT", "ENOTDIR", "ELOOP"].includes(systemCodeOf(error) ?? "")) throw error;
    throw new TenterhookError("not-found", `${file} does not exist.`, remedyIfMissing, { details: { file } });
  });
  const way = relative(await realpath(dir), real);
  const outside = way.split(sep)[0] === ".." || isAbsolute(way);
  if (outside || !(await stat(real)).isFile()) {
    const problem = `${file} ${outside ? "leads out of the host folder" : "is not a plain file"}.`;
    throw new TenterhookError("policy-refused", problem, "Put a copy of the file itself there.", { details: { file } });
  }
  return readRequiredFile(real, maxBytes, remedyIfMissing);
}
