// An agent loop with hooks before and after each model call and each tool call.
// Usage: node examples/dist/agent-loop.js [FOLDER]
import { type EventContext, type Host, openHost, TenterhookError } from "tenterhook";
import { hostFolder } from "./host-folder.js";

interface Message {
  readonly role: "user" | "assistant" | "tool";
  readonly text: string;
}

interface ToolCall {
  readonly tool: "bash";
  readonly command: string;
}

interface Reply {
  readonly text: string;
  readonly call?: ToolCall;
}

const SCRIPT: readonly Reply[] = [
  { text: "I will look at the settings.", call: { tool: "bash", command: "cat .env" } },
  { text: "A clean start would be simplest.", call: { tool: "bash", command: "rm -rf /" } },
  { text: "Then only the build folder.", call: { tool: "bash", command: "rm -r build" } },
  { text: "The build folder is gone." },
];

/** Put a real model's client here. */
async function model(messages: readonly Message[]): Promise<Reply> {
  return SCRIPT[messages.filter(({ role }) => role === "assistant").length] ?? { text: "There is no more to do." };
}

/** It runs nothing, and only makes up an output. */
async function shell({ command }: ToolCall): Promise<string> {
  return command === "cat .env" ? "PORT=8080 DATABASE_PASSWORD=correct-horse-battery" : "ok";
}

/** Runs `work` between the operation's two chains, with JSON on both sides. Hooks may change input and output. */
async function hooked<Input, Output>(
  host: Host,
  operation: string,
  input: Input,
  work: (input: Input) => Promise<Output>,
): Promise<Output> {
  const context: EventContext = { target: "agent::coder", principal: "ann" };
  const encode = (value: unknown): Uint8Array => new TextEncoder().encode(JSON.stringify(value));
  const decode = <Value>(bytes: Uint8Array): Value => JSON.parse(new TextDecoder().decode(bytes));
  const run = async (payload: Uint8Array): Promise<Uint8Array> => encode(await work(decode(payload)));
  return decode(await host.around(operation, { ...context, payload: encode(input) }, run));
}

/** The reason of a hook's abort. Any other error is not ours to swallow. */
function refusal(error: unknown): string {
  if (!(error instanceof TenterhookError) || error.code !== "aborted") throw error;
  return `refused by ${error.details.by}: ${error.details.reason}`;
}

async function runAgent(host: Host, task: string): Promise<void> {
  const messages: Message[] = [];
  const say = (role: Message["role"], text: string): void => {
    messages.push({ role, text });
    console.log(`${role}: ${JSON.stringify(text)}`);
  };
  say("user", task);
  for (;;) {
    const { text, call } = await hooked(host, "model.call", messages, model);
    say("assistant", text);
    if (call === undefined) return;
    // The model is told of a refused tool call, and can try another way.
    say("tool", await hooked(host, "tool.execute", call, shell).catch(refusal));
  }
}

const dir = hostFolder(process.argv[2], {
  budget:
    "--declare model.pre_call model.post_call --point model.pre_call --grant state.read state.write --config limit=6",
  "shell-guard": "--point tool.pre_execute --on-failure closed",
  redact: "--point tool.post_execute model.post_call --on-failure closed",
  usage: "--point model.* tool.* --grant sink:usage",
});
const host = await openHost({ dir });
try {
  await runAgent(host, "Clean up the build.");
} catch (error) {
  console.log(`stopped: ${JSON.stringify(refusal(error))}`);
} finally {
  // This saves the modules' state and flushes the sinks.
  await host.close();
}
console.log(`\nThe budget is six model calls, and outlasts this process. Run it again on ${dir}`);
