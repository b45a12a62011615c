import type { FastifyReply, FastifyRequest } from "fastify";
import { isJsonObject, parseJson } from "../../shared/json-text.js";
import { suggest } from "../../shared/nearest.js";
import { decodeText, fromUtf8, quote } from "../../shared/text.js";
import type { Access } from "./access.js";
import { Problem } from "./problems.js";

export const PREFIX = "/v1";
export const JSON_TYPE = "application/json; charset=utf-8";
export const TEXT_TYPE = "text/plain; charset=utf-8";

export interface RequestParts {
  Body: Buffer | undefined;
  Params: Readonly<Record<string, string>>;
  Querystring: Readonly<Record<string, string | string[]>>;
}

export type Request = FastifyRequest<RequestParts>;

export interface Route {
  readonly method: "GET" | "POST";
  /** Under the prefix. */
  readonly path: string;
  readonly access: Access;
  /** Of a successful answer; JSON if absent. */
  readonly type?: string;
  /** Gives the body, as text or as a value to write as JSON. To refuse, it throws. */
  answer(request: Request, reply: FastifyReply): string | object | Promise<string | object>;
}

/** A body is JSON whatever its `Content-Type`, and may be a file as an editor saved it. */
export function bodyText({ body, headers }: Request): string {
  if (body === undefined || body.length === 0) {
    throw new Problem("usage", "The request has no body. Send a JSON object, as /v1/openapi.json describes.");
  }
  if ((headers["content-encoding"] ?? "identity") !== "identity") {
    throw new Problem("usage", "The body is compressed. Send it without a Content-Encoding.");
  }
  // Nearly every body is UTF-8 that begins with a brace, and needs no decoder of its own.
  return (body[0] === 0x7b && body[1] !== 0 ? fromUtf8(body) : undefined) ?? decodeText(body, "body");
}

export function refuseUnknown(keys: readonly string[], known: readonly string[], what: string): void {
  const unknown = keys.find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const remedy = suggest(unknown, known, `This route takes ${known.join(", ")}.`);
  throw new Problem("usage", `The ${what} ${quote(unknown)} is unknown. ${remedy}`);
}

export function parseBody(text: string, known: readonly string[], example: string): Record<string, unknown> {
  const value = parseJson(text);
  if (!isJsonObject(value)) throw new Problem("usage", `The body is not a JSON object. Write it like ${example}.`);
  refuseUnknown(Object.keys(value), known, "key");
  return value;
}
