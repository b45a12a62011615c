import type { CallResult, Effect, GuestEvent, Trap, Trapped, Verdict } from "../../sandbox/index.js";
import { messageOf, TenterhookError } from "../../shared/errors.js";
import { checkChoice, checkCount, checkOptions, checkText, isBytes } from "../../shared/options.js";
import { expandPoint, undeclaredPoint } from "../../shared/points.js";
import { parseTarget } from "../../shared/target.js";
import { quote } from "../../shared/text.js";
import type { AppHook, HookEffects } from "../api/events.js";
import { copyOf } from "../payload.js";
import { checkPayload, seen } from "./event.js";
import type { Hook } from "./hook.js";
import type { Placement } from "./routes.js";

const KEYS = ["id", "owner", "points", "match", "priority", "stage", "once", "onFailure", "mode", "run"];
const PROCEED: Verdict = { verdict: "proceed" };

function isVerdict(value: unknown): value is Verdict {
  const { verdict, payload, reason } = (value ?? {}) as Record<string, unknown>;
  if (verdict === "modify" || verdict === "skip") return isBytes(payload);
  return verdict === "abort" ? typeof reason === "string" : verdict === "proceed" || verdict === "halt";
}

function trap(trapClass: Trap["trapClass"], cause: string, message: string): Trapped {
  return { trap: { trapClass, cause, message, stack: [], starting: false }, fuel: 0, hostFuel: 0, logs: undefined };
}

class OwnHook implements Hook {
  readonly name: string;
  readonly status = { quarantined: false, spent: false };

  constructor(
    readonly spec: AppHook,
    private readonly warn: (message: string) => void,
    private readonly retire: () => void,
  ) {
    this.name = spec.id;
  }

  standIn(): undefined {}

  call(event: GuestEvent): CallResult<Verdict> {
    const effects: Effect[] = [];
    const offered: HookEffects = {
      annotate: (key, value) => effects.push({ kind: "annotate", key: String(key), value: String(value) }),
      emit(point, target, payload) {
        checkPayload(payload);
        effects.push({ kind: "emit", point, target, payload: copyOf(payload) });
      },
    };
    try {
      const value: unknown = this.spec.run(seen(event), offered) ?? PROCEED;
      if (isVerdict(value)) return { trap: undefined, value, effects, fuel: 0, hostFuel: 0, logs: undefined };
      if (value instanceof Promise) value.catch(() => undefined);
      return trap("other", "invalid-result", "It must be synchronous, and return a verdict or nothing.");
    } catch (error) {
      return trap("panic", "exception", messageOf(error));
    }
  }

  returned(): void {
    if (this.spec.once) this.retire();
  }

  trapped(result: Trapped): void {
    this.failed(result.trap.message);
  }

  failed(problem: string): void {
    this.warn(`The application's hook ${this.name} trapped: ${problem}`);
  }
}

/** The application's own hooks, in the order that they were added. */
export class AppHooks {
  private readonly hooks = new Map<string, OwnHook>();

  constructor(
    private readonly warn: (message: string) => void,
    private readonly changed: () => void,
  ) {}

  add(spec: AppHook, declared: readonly string[], moduleNames: readonly string[]): void {
    checkOptions(spec ?? null, KEYS, "The hook");
    checkText(spec.id, "The hook's id");
    checkText(spec.owner, "The hook's owner");
    checkCount(spec.priority, "The hook's priority", Number.MIN_SAFE_INTEGER);
    checkCount(spec.stage, "The hook's stage", 0);
    checkChoice(spec.onFailure, "The hook's onFailure", ["open", "closed"]);
    checkChoice(spec.mode, "The hook's mode", ["enforce", "monitor"]);
    if (typeof spec.run !== "function" || !Array.isArray(spec.points) || spec.points.length === 0) {
      throw new TenterhookError(
        "usage",
        `The hook ${quote(spec.id)} is incomplete.`,
        "Give it a list of `points` and a `run` function.",
      );
    }
    const undeclared = spec.points.find((point) => expandPoint(String(point), declared).length === 0);
    if (undeclared !== undefined) throw undeclaredPoint(String(undeclared), declared);
    parseTarget(spec.match ?? "*::*");
    if (this.hooks.has(spec.id) || moduleNames.includes(spec.id)) {
      throw new TenterhookError(
        "already-exists",
        `The name ${quote(spec.id)} is taken.`,
        "Give the hook another id, or remove the other first.",
      );
    }
    const { id } = spec;
    this.hooks.set(id, new OwnHook({ ...spec, points: [...spec.points] }, this.warn, () => this.remove({ id })));
    this.changed();
  }

  remove(which: { readonly id?: string; readonly owner?: string }): number {
    checkOptions(which ?? null, ["id", "owner"], "The hooks to remove");
    const leaving = [...this.hooks.values()].filter(({ spec }) => spec.id === which.id || spec.owner === which.owner);
    for (const hook of leaving) {
      // A chain that is under way still lists it.
      hook.status.spent = true;
      this.hooks.delete(hook.name);
    }
    if (leaving.length > 0) this.changed();
    return leaving.length;
  }

  placements(declared: readonly string[]): Placement[] {
    return Array.from(this.hooks.values(), (hook) => {
      const { points, match = "*::*", priority = 100, stage = 0, onFailure = "open", mode = "enforce" } = hook.spec;
      const expanded = [...new Set(points.flatMap((point) => expandPoint(point, declared)))];
      return { hook, at: { points: expanded, match: parseTarget(match), priority, stage, onFailure, mode, when: [] } };
    });
  }
}
