import type { Command } from "commander";

export function addFolderCommands(_program: Command): void {}
