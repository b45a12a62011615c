import { type Ledger, openLedger } from "../ledger/index.js";
import { checkFunction, checkOptions, checkText } from "../shared/options.js";
import { readManifest } from "../trust/index.js";
import type { Control, ControlOptions } from "./api/host.js";
import { Decisions } from "./decisions.js";
import { positionsOf, statusesOf } from "./status.js";
import { hostIdOf, warnerOf } from "./surroundings.js";

const CONTROL_KEYS = ["dir", "database", "hostId", "onWarning"];

export function checkControlOptions(options: ControlOptions, moreKeys: readonly string[] = []): void {
  checkOptions(options ?? null, [...CONTROL_KEYS, ...moreKeys], "The options argument");
  checkText(options.dir, "The option `dir`");
  if (options.hostId !== undefined) checkText(options.hostId, "The option `hostId`");
  if (options.database !== undefined) checkText(options.database, "The option `database`");
  if (options.onWarning !== undefined) checkFunction(options.onWarning, "The option `onWarning`");
}

export function ledgerOf(options: ControlOptions): Promise<Ledger> {
  return openLedger({
    dir: options.dir,
    database: options.database,
    host: hostIdOf(options),
    onWarning: warnerOf(options),
  });
}

export async function control(options: ControlOptions): Promise<Control> {
  checkControlOptions(options);
  const { modules } = await readManifest(options.dir);
  const ledger = await ledgerOf(options);
  const decisions = new Decisions(
    ledger,
    () => modules,
    () => ledger.standing.tick,
  );
  return {
    modules: () => statusesOf(positionsOf(modules, ledger.standing)),
    release: (module, decision) => decisions.release(module, decision),
    enable: (module, decision) => decisions.turn("ModuleEnable", module, decision),
    disable: (module, decision) => decisions.turn("ModuleDisable", module, decision),
    close: () => ledger.close(),
  };
}
