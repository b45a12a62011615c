import { context, toText, Verdict } from "../bindings/tenterhook.js";

export function run(event) {
  const forbidden = context.config("forbidden") ?? "DROP TABLE";
  if (toText(event.payload).includes(forbidden)) return Verdict.abort(`${forbidden} is not allowed`);
  return Verdict.proceed();
}
