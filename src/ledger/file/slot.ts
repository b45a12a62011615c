// A path that one folder at a time can occupy: renaming a folder onto one that has files in it fails, atomically.
import { renameSync, rmdirSync, rmSync } from "node:fs";
import { systemCodeOf } from "../../shared/errors.js";

function lostRace(error: unknown): boolean {
  const code = systemCodeOf(error) ?? "";
  return ["ENOTEMPTY", "EEXIST", "ENOENT"].includes(code) || (code === "EPERM" && process.platform === "win32");
}

/** Moves a folder into the slot, or removes it if the slot is taken. */
export function claim(folder: string, slot: string): boolean {
  try {
    renameSync(folder, slot);
    return true;
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    if (lostRace(error)) return false;
    throw error;
  }
}

/** Removes the slot's folder, unless it has been taken again. */
export function vacate(slot: string): void {
  try {
    rmdirSync(slot);
  } catch (error) {
    if (!lostRace(error)) throw error;
  }
}
