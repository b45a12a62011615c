// Each function loads its work when it is first called, so that importing the package costs next to nothing.
import type { Control, ControlOptions, Host, HostOptions } from "./api/host.js";

/**
 * Opens a host folder: checks the manifest's signature and each module's pin, writes the register receipts, and starts
 * the modules. One bad module refuses the whole manifest, with a reject receipt.
 */
export async function openHost(options: HostOptions): Promise<Host> {
  return (await import("./open.js")).open(options);
}

/** Opens a host folder to list, release, enable and disable its modules, without loading or running any. */
export async function openControl(options: ControlOptions): Promise<Control> {
  return (await import("./control.js")).control(options);
}
