// A module on its own, with all that a host would give it kept in memory.
import { StateMap } from "../../../runtime/modules/state-map.js";
import {
  type Answer,
  type CallResult,
  type Component,
  createGuest,
  type Guest,
  type GuestSettings,
  type ToolDescriptor,
  type Verdict,
} from "../../../sandbox/index.js";
import { demangle } from "../../../shared/demangle.js";
import { quote, toUtf8 } from "../../../shared/text.js";
import type { Call, Case } from "./cases.js";
import { hintFor } from "./hints.js";
import type { Profile } from "./profile.js";
import type { Result, Value } from "./result.js";
import { pairsOf, type TryOptions } from "./settings.js";

/** The application's side of `app.call`: a line's own answers first, then those of the flags. */
class Script {
  /** A function that the latest call asked for, and that has no answer. */
  unanswered: string | undefined;
  private queues = new Map<string, Answer[]>();

  constructor(private readonly standing: ReadonlyMap<string, string>) {}

  begin(answers: Case["answers"]): void {
    this.queues = new Map([...answers].map(([name, list]) => [name, [...list]]));
    this.unanswered = undefined;
  }

  answer(name: string): Answer {
    const queue = this.queues.get(name) ?? [];
    const [scripted, text] = [queue.length > 1 ? queue.shift() : queue[0], this.standing.get(name)];
    if (scripted !== undefined) return scripted;
    if (text !== undefined) return { ok: true, output: toUtf8(text) };
    this.unanswered = name;
    return { ok: false, error: `The application has no function ${quote(name)}.` };
  }
}

function valueOfVerdict(verdict: Verdict, input: Uint8Array): Value {
  if (verdict.verdict === "abort") return { ...verdict, outcome: "aborted" };
  return { payload: input, ...verdict, outcome: verdict.verdict === "skip" ? "skipped" : "proceeded" };
}

export class Trial {
  private earlierCalls = 0;

  private constructor(
    private readonly guest: Guest,
    private readonly settings: GuestSettings,
    private readonly state: StateMap,
    private readonly script: Script,
    private readonly profile: Profile | undefined,
  ) {}

  static async open(
    component: Component,
    settings: GuestSettings,
    options: TryOptions,
    profile?: Profile,
  ): Promise<Trial> {
    const state = new StateMap();
    for (const [key, value] of pairsOf("--state", options.state)) state.set(key, toUtf8(value));
    const script = new Script(new Map(pairsOf("--app", options.app)));
    const guest = await createGuest(component, settings, { state, callApp: (name) => script.answer(name) });
    return new Trial(guest, settings, state, script, profile);
  }

  start(): Result {
    return this.settle(this.guest.start(), () => ({}));
  }

  describe(): [Result, readonly ToolDescriptor[]] {
    const described = this.guest.describe();
    return [this.settle(described, () => ({})), described.trap === undefined ? described.value : []];
  }

  run({ call, answers }: Case): Result {
    this.script.begin(answers);
    const result = this.call(call);
    this.script.begin(new Map());
    this.earlierCalls = result.trap_class === undefined ? this.earlierCalls + 1 : 0;
    this.profile?.add(this.guest.profile());
    return result;
  }

  stop(): Result {
    return this.settle(this.guest.stop(), () => ({}));
  }

  private call(call: Call): Result {
    switch (call.kind) {
      case "hook":
        return this.settle(this.guest.runHook(call.event), (verdict) => valueOfVerdict(verdict, call.event.payload));
      case "observer":
        return this.settle(this.guest.observe(call.event, call.outcome), () => ({ outcome: call.outcome }));
      case "tool":
        return this.settle(this.guest.callTool(call.name, call.input, call.context), (answer) =>
          answer.ok ? { payload: answer.output } : { error: answer.error },
        );
      case "probe":
        return this.settle(this.guest.probe(call.tag, call.input), (score) => ({ score }));
    }
  }

  /** Commits the state writes of a call that returned, as a host would. */
  private settle<T>(result: CallResult<T>, spell: (value: T) => Value): Result {
    const { trap, logs = [], fuel, hostFuel } = result;
    const spent = { logs, fuel, host_fuel: hostFuel, peak_memory: this.guest.peakMemory };
    const { unanswered } = this.script;
    const unscripted =
      unanswered &&
      `It called the application's ${quote(unanswered)} and got an error. Answer with --app, or "app" on the line.`;
    if (trap !== undefined) {
      const { trapClass, cause, message, starting, stack } = trap;
      const hint = unscripted ?? hintFor(trap, this.settings, this.earlierCalls);
      return {
        trap_class: trapClass,
        cause,
        message,
        starting,
        stack: stack.map(demangle),
        hint,
        effects: [],
        ...spent,
      };
    }
    const { effects = [] } = result;
    for (const effect of effects) if (effect.kind === "state") this.state.set(effect.key, effect.value);
    return { ...spell(result.value), hint: unscripted, effects, ...spent };
  }
}
