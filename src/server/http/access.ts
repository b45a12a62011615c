import { timingSafeEqual } from "node:crypto";
import { SCOPES, type Scope, type Tokens } from "../tokens.js";
import { Problem } from "./problems.js";

/** Who may use a route. `page` is `read` for a browser, which can only send a token as a Basic password. */
export type Access = Scope | "page" | "public";

const ADMITTED: Readonly<Record<Exclude<Access, "public">, readonly Scope[]>> = {
  dispatch: ["dispatch"],
  read: ["read", "admin"],
  page: ["read", "admin"],
  admin: ["admin"],
};

/** A browser repeats Basic credentials on any site's behalf, so they open the page and nothing else. */
function tokenIn(header: string, access: Access): Buffer | undefined {
  const space = header.indexOf(" ");
  const scheme = header.slice(0, space + 1).toLowerCase();
  const value = header.slice(space + 1).trim();
  if (scheme === "bearer ") return Buffer.from(value);
  if (scheme !== "basic " || access !== "page") return undefined;
  const login = Buffer.from(value, "base64").toString();
  return Buffer.from(login.slice(login.indexOf(":") + 1).trim());
}

function same(given: Buffer, expected: Buffer): boolean {
  const fits = given.length === expected.length;
  return timingSafeEqual(fits ? given : expected, expected) && fits;
}

export class Gate {
  private readonly tokens: readonly { readonly scope: Scope; readonly bytes: Buffer }[];

  constructor(tokens: Tokens) {
    this.tokens = SCOPES.map((scope) => ({ scope, bytes: Buffer.from(tokens[scope]) }));
  }

  /** Why this `Authorization` header does not open a route, if it does not. */
  refusal(header: string | undefined, access: Access): Problem | undefined {
    if (access === "public") return undefined;
    const given = tokenIn(header ?? "", access);
    const scope = given && this.tokens.find(({ bytes }) => same(given, bytes))?.scope;
    if (scope !== undefined && ADMITTED[access].includes(scope)) return undefined;
    const how = access === "page" ? "as the password, with any user name" : 'as "Authorization: Bearer <token>"';
    const remedy = `Send the ${ADMITTED[access].join(" or ")} token ${how}.`;
    // A browser asks again only after a 401.
    return scope === undefined || access === "page"
      ? new Problem("unauthorized", `The token is missing or wrong. ${remedy}`)
      : new Problem("forbidden", `The ${scope} token does not open this route. ${remedy}`);
  }
}
