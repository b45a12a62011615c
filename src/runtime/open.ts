import type { Ledger } from "../ledger/index.js";
import { asTenterhookError } from "../shared/errors.js";
import { layoutOf } from "../shared/layout.js";
import { checkFunction } from "../shared/options.js";
import { Admission } from "./admission.js";
import type { Host, HostOptions } from "./api/host.js";
import { checkControlOptions, ledgerOf } from "./control.js";
import { RunningHost } from "./host.js";
import { ingressSettings } from "./ingress/settings.js";
import { ModuleFactory } from "./modules/factory.js";
import { Registry } from "./registry.js";
import { Surroundings } from "./surroundings.js";
import { createTracing } from "./telemetry/index.js";
import { stampOf, watchFolder } from "./watch.js";

const KEYS = [
  "allowUnsigned",
  "watch",
  "app",
  "onLog",
  "ingress",
  "tracing",
  "sinks",
  "notifiers",
  "alerts",
  "delivery",
];
const DECIDING = /Quarantine$|^Module(Release|Enable|Disable)$/;

export async function open(options: HostOptions): Promise<Host> {
  checkControlOptions(options, KEYS);
  if (options.onLog !== undefined) checkFunction(options.onLog, "The option `onLog`");
  for (const [name, provided] of Object.entries(options.app ?? {}))
    checkFunction(provided, `The option \`app.${name}\``);
  const settings = ingressSettings(options.ingress);
  const layout = layoutOf(options.dir);
  const around = new Surroundings(options, options.tracing && (await createTracing(options.tracing)));
  const factory = new ModuleFactory(layout, options.app, around.warn);
  let ledger: Ledger | undefined;
  try {
    // Taken first, so that a change while the host opens is not missed.
    const stamp = options.watch ? await stampOf(layout) : undefined;
    ledger = await ledgerOf(options);
    around.tick = ledger.standing.tick;
    const admission = new Admission(layout, options.allowUnsigned === true, ledger, factory, around);
    const registry = new Registry(await admission.admit(undefined), ledger, around);
    ledger.subscribe(({ type }) => {
      if (DECIDING.test(type)) registry.refresh();
    });
    await registry.start();
    const unwatch = stamp === undefined ? undefined : watchFolder(layout, stamp, () => host.reload(), around.warn);
    const host: Host = new RunningHost({ around, ledger, factory, admission, registry }, settings, () => unwatch?.());
    return host;
  } catch (error) {
    await Promise.allSettled([factory.close(), around.deliveries.close(), ledger?.close()]);
    throw asTenterhookError(error);
  }
}
