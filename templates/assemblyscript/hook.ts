import { context, Event, toText, Verdict } from "../bindings/tenterhook";

export function run(event: Event): Verdict {
  const setting = context.config("forbidden");
  const forbidden = setting === null ? "DROP TABLE" : setting;
  if (toText(event.payload).includes(forbidden)) return Verdict.abort(`${forbidden} is not allowed`);
  return Verdict.proceed();
}
