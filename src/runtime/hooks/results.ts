/**
 * Makes the objects of a result, in the ways that V8 is quick at.
 *
 * What goes inside a result is no literal. V8 watches each literal, and if a collection happens to overlap its first
 * runs, it makes that literal's objects in the old heap from then on, which nearly doubles the time of a dispatch. It
 * does not watch `new`, `{}` or `slice`.
 */
import type { Returned, Verdict } from "../../sandbox/index.js";
import type { DispatchResult, HookReport } from "../api/events.js";

/** Empty, but of the kind that holds objects, so that the first report does not make V8 convert its copy. */
const NO_REPORTS: readonly HookReport[] = [{ name: "" }].slice(1);

export function newReports(): HookReport[] {
  return NO_REPORTS.slice();
}

export function verdictReport(name: string, { value, fuel, hostFuel }: Returned<Verdict>): HookReport {
  const report = {} as { -readonly [Key in keyof HookReport]: HookReport[Key] };
  report.name = name;
  report.verdict = value.verdict;
  report.fuel = fuel;
  report.host_fuel = hostFuel;
  return report;
}

/** On Node 20, `{ ...result, more }` would give each result a hidden class of its own, which costs microseconds. */
export function extended<More extends object>(result: DispatchResult, more: More): DispatchResult & More {
  return Object.assign({}, result, more);
}
