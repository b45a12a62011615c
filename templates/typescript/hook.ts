import { context, type Event, toText, Verdict } from "../bindings/tenterhook.js";

export function run(event: Event): Verdict {
  const forbidden = context.config("forbidden") ?? "DROP TABLE";
  if (toText(event.payload).includes(forbidden)) return Verdict.abort(`${forbidden} is not allowed`);
  return Verdict.proceed();
}
