/**
 * Makes the objects of a result without literals. V8 watches each literal, and if a collection happens to overlap its
 * first thousand runs, it makes that literal's objects in the old heap from then on. That nearly doubles the time of a
 * dispatch. It does not watch `new`, `{}` or `slice`.
 */
import type { Returned, Verdict } from "../../sandbox/index.js";
import type { HookReport } from "../api/events.js";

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
