import type { Command } from "commander";
import { type CommonOptions, collect, command, wholeNumber } from "../../options.js";
import type { TryOptions } from "./settings.js";

const TRY_HELP = `
Each line of EVENTS is one call, and may say what to expect of it:
  {"point":"tool.pre_execute","payload":{"tool":"bash"},"expect":{"verdict":"proceed"}}
  {"tool":"word-count","text":"one two","expect":{"payload":{"words":2}}}
Exit status: 0 if all passed, 1 for a failed expectation or an unexpected trap, 2 for a bad line.`;

export function addTrialCommands(program: Command): void {
  command(program, "try", "run a component on sample events, with no manifest or keys")
    .argument("<file>", "the component")
    .argument("[events]", "a JSON Lines file; standard input or a built-in sample if there is none")
    .option("--grant <grant...>", "give a grant, such as state.read or sink:usage")
    .option("--config <key=value>", "set a config value (repeatable)", collect)
    .option("--state <key=value>", "start with this in the module's state (repeatable)", collect)
    .option("--app <name=answer>", "answer calls of an application function with this text (repeatable)", collect)
    .option("--fuel <n>", "fuel for each call", wholeNumber)
    .option("--init-fuel <n>", "fuel for starting an instance", wholeNumber)
    .option("--memory <size>", "the memory cap, such as 128MiB")
    .option("--max-calls <n>", "calls that an instance serves; 1 gives each a fresh one", wholeNumber)
    .option("--limit <key=value>", "set another limit of the manifest, such as stack=1MiB (repeatable)", collect)
    .option("--profile", "show fuel by function, and write it as a speedscope file")
    .option("--profile-out <file>", "profile, and write the speedscope file here")
    .addHelpText("after", TRY_HELP)
    .action(async (file: string, events: string | undefined, options: TryOptions): Promise<void> => {
      const { tryComponent } = await import("./try.js");
      process.exitCode = await tryComponent(file, events, options);
    });

  command(program, "inspect", "show a component's digest, role, imports, grants, memory and toolchain")
    .argument("<file>", "the component")
    .action(async (file: string, options: CommonOptions): Promise<void> => {
      const { inspect } = await import("./inspect.js");
      await inspect(file, options);
    });
}
