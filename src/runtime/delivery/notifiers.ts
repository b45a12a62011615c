import { unescape as percentDecode } from "node:querystring";
import { messageOf, systemCodeOf, TenterhookError } from "../../shared/errors.js";
import { printable } from "../../shared/terminal.js";
import type { Alert, Notifier } from "./types.js";

export const stderrNotifier: Notifier = ({ severity, summary }: Alert): void => {
  process.stderr.write(`${severity}: ${printable(summary)}\n`);
};

/** Posts each alert as JSON. A webhook's URL is often its secret, so no message repeats more than its host. */
export function webhookNotifier(url: string): Notifier {
  const target = URL.canParse(url) ? new URL(url) : undefined;
  if (target?.protocol !== "https:" && target?.protocol !== "http:") {
    throw new TenterhookError(
      "usage",
      "The webhook's address is not an HTTP URL.",
      "Begin it with https:// or http://.",
    );
  }
  const headers: Record<string, string> = { "content-type": "application/json" };
  if (target.username !== "" || target.password !== "") {
    const login = percentDecode(`${target.username}:${target.password}`);
    headers.authorization = `Basic ${Buffer.from(login).toString("base64")}`;
    target.username = target.password = "";
  }
  return async (alert: Alert, signal: AbortSignal): Promise<void> => {
    const body = JSON.stringify({ schema_version: 1, ...alert });
    const response = await fetch(target, { method: "POST", headers, body, signal, redirect: "manual" }).catch(
      (error: Error) => {
        const reason = systemCodeOf(error.cause) ?? messageOf(error.cause ?? error);
        throw new Error(`${target.host} cannot be reached: ${reason}`, { cause: error });
      },
    );
    await response.body?.cancel();
    if (!response.ok) throw new Error(`${target.host} answered ${response.status}`);
  };
}
