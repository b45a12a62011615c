import type { Decision, Host, HostStats, ReloadResult } from "../../index.js";
import { Problem, problemOf } from "./problems.js";
import { bodyText, parseBody, type Request, type Route } from "./route.js";

export interface WorkerStats extends HostStats {
  /** From 1. A replacement takes the number of the worker that it replaces. */
  readonly worker: number;
  readonly pid: number;
  readonly manifest_digest: string;
}

/** What one worker cannot do alone. */
export interface AllWorkers {
  reload(): Promise<ReloadResult>;
  stats(): Promise<{ readonly restarts: number; readonly workers: readonly WorkerStats[] }>;
  metrics(): Promise<string>;
}

/** The log keeps these for ever. */
export const MAX_DECISION_TEXT = 1000;

const DECISION_EXAMPLE = '{"reason":"fixed upstream","by":"on-call"}';

function decisionText(value: unknown, key: string): string {
  if (typeof value === "string" && value.trim() !== "" && value.length <= MAX_DECISION_TEXT) return value;
  const problem = `"${key}" is not a text of 1 to ${MAX_DECISION_TEXT} characters.`;
  throw new Problem("usage", `${problem} Write the body like ${DECISION_EXAMPLE}.`);
}

function decisionOf(request: Request): Decision {
  const { reason, by } = parseBody(bodyText(request), ["reason", "by"], DECISION_EXAMPLE);
  return { reason: decisionText(reason, "reason"), by: decisionText(by ?? "admin token", "by") };
}

/** Whatever is wrong with the folder, the request was right: a missing module must not read as a missing route. */
function refuseReload(thrown: unknown): never {
  const { code, error, status } = problemOf(thrown);
  throw new Problem(code, error, status < 500 ? 409 : status);
}

export function adminRoutes(host: Host, all: AllWorkers): Route[] {
  const decide = (verb: "release" | "enable" | "disable"): Route => ({
    method: "POST",
    path: `/modules/:module/${verb}`,
    access: "admin",
    answer: (request) => host[verb](request.params.module ?? "", decisionOf(request)),
  });
  return [
    {
      method: "GET",
      path: "/modules",
      access: "read",
      answer: () => ({ manifest: host.manifest, modules: host.modules() }),
    },
    decide("release"),
    decide("enable"),
    decide("disable"),
    { method: "POST", path: "/reload", access: "admin", answer: () => all.reload().catch(refuseReload) },
    { method: "GET", path: "/stats", access: "read", answer: () => all.stats() },
    {
      method: "GET",
      path: "/metrics",
      access: "read",
      type: "text/plain; version=0.0.4; charset=utf-8",
      answer: () => all.metrics(),
    },
  ];
}
