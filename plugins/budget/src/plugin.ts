// Lets each principal through a set number of times, and then refuses. The count is in `state`, so it outlasts the
// instance and the host.
import { context, effects, Event, state, toBytes, toText, Verdict } from "../bindings/tenterhook";

/** The number that up to fifteen digits spell, or -1. */
function wholeNumber(text: string): i64 {
  const value = I64.parseInt(text, 10);
  return text.length <= 15 && value >= 0 && value.toString() === text ? value : -1;
}

export function run(event: Event): Verdict {
  const setting = context.config("limit");
  const limit = setting === null ? 100 : wholeNumber(setting);
  if (limit < 0) return Verdict.abort(`the budget's limit must be a whole number, not "${setting!}"`);

  const principal = context.principal();
  const who = principal === null ? event.target : principal;
  const stored = state.get(who);
  const used = stored === null ? 0 : wholeNumber(toText(stored));
  if (used >= limit) return Verdict.abort(`${who} has used up its budget of ${limit} calls`);

  state.set(who, toBytes((used + 1).toString()));
  effects.annotate("budget.left", (limit - used - 1).toString());
  return Verdict.proceed();
}
