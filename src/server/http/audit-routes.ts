import type { Audit, ReceiptFilter } from "../../index.js";
import { quote } from "../../shared/text.js";
import { Problem } from "./problems.js";
import { type Request, type Route, refuseUnknown, TEXT_TYPE } from "./route.js";

export const DEFAULT_PAGE = 100;
export const MAX_PAGE = 1000;

const TEXT_FILTERS = ["name", "digest", "trap_class", "host", "since", "until"];
const FILTERS = ["type", ...TEXT_FILTERS, "from_seq", "from_tick", "to_tick", "limit"];

function wholeNumber(text: string, what: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new Problem("usage", `${quote(text)} is not a whole number. Give one for ${what}, such as 10.`);
}

function seqOf({ params }: Request): number {
  return wholeNumber(params.seq ?? "", "the receipt's seq");
}

function filterOf({ query }: Request): ReceiptFilter & { readonly limit: number } {
  refuseUnknown(Object.keys(query), FILTERS, "parameter");
  const text = (key: string): string | undefined => {
    const value = query[key];
    if (Array.isArray(value)) throw new Problem("usage", `The parameter ${key} is given twice. Keep one.`);
    return value;
  };
  const number = (key: string): number | undefined => {
    const value = text(key);
    return value === undefined ? undefined : wholeNumber(value, key);
  };
  // In a query, the plus sign of an offset reads as a space unless it was encoded.
  const time = (key: string): string | undefined => text(key)?.replace(/(:[\d.]+) (\d\d:\d\d)$/, "$1+$2");
  const limit = number("limit") ?? DEFAULT_PAGE;
  if (limit < 1 || limit > MAX_PAGE) {
    throw new Problem("usage", `The limit is ${limit}. Ask for 1 to ${MAX_PAGE}, and follow "next_seq" for more.`);
  }
  return {
    types: query.type === undefined ? undefined : [query.type].flat().flatMap((types) => types.split(",")),
    name: text("name"),
    digest: text("digest"),
    trapClass: text("trap_class"),
    host: text("host"),
    fromSeq: number("from_seq"),
    fromTick: number("from_tick"),
    toTick: number("to_tick"),
    since: time("since"),
    until: time("until"),
    limit,
  };
}

export function auditRoutes(audit: Audit): Route[] {
  let verifying = false;

  /** A verification reads the whole log on a worker that also dispatches. */
  async function alone<Result>(work: () => Promise<Result>): Promise<Result> {
    if (verifying) throw new Problem("overloaded", "The log is being verified for another request. Ask again shortly.");
    verifying = true;
    try {
      return await work();
    } finally {
      verifying = false;
    }
  }

  /** Each receipt goes out byte for byte as it is in the log, since those bytes are what a proof is about. */
  async function page(request: Request): Promise<string> {
    const filter = filterOf(request);
    const lines: string[] = [];
    let next = "";
    for await (const { receipt, line } of audit.receipts({ ...filter, limit: filter.limit + 1 })) {
      if (lines.length < filter.limit) lines.push(line);
      else next = `,"next_seq":${receipt.seq}`;
    }
    return `{"receipts":[${lines.join(",")}]${next}}`;
  }

  const read = { method: "GET", access: "read" } as const;
  return [
    { ...read, path: "/receipts", answer: page },
    { ...read, path: "/receipts/:seq", answer: async (request) => (await audit.receipt(seqOf(request))).line },
    { ...read, path: "/receipts/:seq/proof", type: TEXT_TYPE, answer: (request) => audit.prove(seqOf(request)) },
    { ...read, path: "/checkpoint", type: TEXT_TYPE, answer: () => audit.checkpoint() },
    { ...read, path: "/audit/verify", answer: () => alone(() => audit.verify()) },
    {
      method: "GET",
      path: "/audit/report",
      access: "page",
      type: "text/html; charset=utf-8",
      async answer(_request, reply): Promise<string> {
        // The page carries the rest of its policy; this directive counts only in a header.
        reply.header("content-security-policy", "frame-ancestors 'none'");
        return (await alone(() => audit.report())).html;
      },
    },
  ];
}
