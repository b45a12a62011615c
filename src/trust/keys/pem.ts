import { TenterhookError } from "../../shared/errors.js";
import { fromBase64, toBase64 } from "../../shared/text.js";

export const MAX_KEY_BYTES: number = 64 * 1024;

export interface PemBlock {
  readonly label: string;
  readonly bytes: Buffer;
}

/** The blocks of a PEM text. Indentation, line width and text between the blocks do not matter. */
export function readPem(text: string): PemBlock[] {
  return [...text.matchAll(/-----BEGIN ([A-Z0-9 ]+)-----([^-]*)-----END \1-----/g)].map(
    ([, label = "", body = ""]) => ({
      label,
      bytes: Buffer.from(fromBase64(body) ?? []),
    }),
  );
}

export function toPem({ label, bytes }: PemBlock): string {
  return `-----BEGIN ${label}-----\n${toBase64(bytes).replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}

export function invalidKey(problem: string, remedy: string, cause?: unknown): TenterhookError {
  return new TenterhookError("invalid-key", problem, remedy, { cause });
}
