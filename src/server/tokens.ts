import { randomBytes } from "node:crypto";
import { access, mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf, systemCodeOf, TenterhookError } from "../shared/errors.js";
import { readOptionalFile, readRequiredFile } from "../shared/files.js";
import { layoutOf } from "../shared/layout.js";
import { decodeText } from "../shared/text.js";

export const SCOPES = ["dispatch", "read", "admin"] as const;

export type Scope = (typeof SCOPES)[number];
export type Tokens = Readonly<Record<Scope, string>>;

const MAX_FILE_BYTES = 4096;
/** RFC 6750's alphabet, at a length that cannot be guessed and that fits a header. */
const TOKEN = /^[\w.~+/-]{20,512}=*$/;

export interface LoadedTokens {
  readonly tokens: Tokens;
  /** The variable or the file that each came from. */
  readonly sources: Readonly<Record<Scope, string>>;
}

async function readOrCreate(file: string, variable: string): Promise<string> {
  if ((await readOptionalFile(file, MAX_FILE_BYTES)) === undefined) {
    try {
      await mkdir(dirname(file), { recursive: true, mode: 0o700 });
      await writeFile(file, `${randomBytes(32).toString("hex")}\n`, { flag: "wx", mode: 0o600 });
    } catch (cause) {
      if (systemCodeOf(cause) !== "EEXIST") {
        const remedy = `Put a token in that file or in ${variable}.`;
        throw new TenterhookError("operational", `A token cannot be saved: ${messageOf(cause)}.`, remedy, { cause });
      }
    }
  }
  return decodeText(await readRequiredFile(file, MAX_FILE_BYTES), file);
}

/** Takes each token from its variable or else from its file in `keys/`, which is made on first use. */
export async function loadTokens(dir: string, env: NodeJS.ProcessEnv): Promise<LoadedTokens> {
  const { keys, manifest } = layoutOf(dir);
  const tokens = { dispatch: "", read: "", admin: "" };
  const sources = { ...tokens };
  await access(manifest).catch((cause: unknown) => {
    const remedy = "Name a host folder with --dir, or make one with `tenterhook init`.";
    throw new TenterhookError("not-found", `${manifest} does not exist.`, remedy, { cause });
  });
  for (const scope of SCOPES) {
    const variable = `TENTERHOOK_${scope.toUpperCase()}_TOKEN`;
    const file = join(keys, `${scope}.token`);
    const token = (env[variable] ?? (await readOrCreate(file, variable))).trim();
    const source = env[variable] === undefined ? file : variable;
    const remedy = `Use the output of \`openssl rand -hex 32\`, or remove ${source} to have one made.`;
    if (!TOKEN.test(token)) {
      const problem = `The token in ${source} is not 20 to 512 letters, digits and -._~+/ on one line.`;
      throw new TenterhookError("invalid-key", problem, remedy);
    }
    const twin = SCOPES.find((other) => tokens[other] === token);
    if (twin !== undefined) {
      throw new TenterhookError("invalid-key", `The ${twin} token and the ${scope} token are the same.`, remedy);
    }
    tokens[scope] = token;
    sources[scope] = source;
  }
  return { tokens, sources };
}
