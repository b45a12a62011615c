import { type Command, Option } from "commander";

export function addDemoCommand(program: Command): void {
  program
    .command("demo")
    .description("see the whole story on the shipped plugins")
    .addOption(new Option("--dir <folder>", "make the host folder here (default: a new temporary folder)"))
    .action(async (flags) => (await import("./demo.js")).demo(flags));
}
