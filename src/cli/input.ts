import { open } from "node:fs/promises";
import { systemCodeOf, TenterhookError } from "../shared/errors.js";
import { type Line, readLines } from "../shared/lines.js";

/** The lines of a file, or of standard input for no file or `-`. A file that cannot be read fails here, at once. */
export async function openLines(path: string | undefined): Promise<AsyncGenerator<Line>> {
  if (path === undefined || path === "-") return readLines(process.stdin);
  const file = await open(path).catch((cause: unknown) => {
    if (systemCodeOf(cause) !== "ENOENT") throw cause;
    throw new TenterhookError("not-found", `${path} does not exist.`, "Check the path.", { cause });
  });
  if ((await file.stat()).isDirectory()) {
    await file.close();
    throw new TenterhookError("usage", `${path} is a folder.`, "Name a file with one event on each line.");
  }
  return readLines(file.createReadStream());
}
