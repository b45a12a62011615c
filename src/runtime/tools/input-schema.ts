// A tool's schema comes from its guest, and a pattern or a `$ref` in it can take any time to apply. So it is applied by
// an interpreter, which generates no code from it, and under a timeout, which V8 honours inside a regular expression too.
import { type Context, createContext, Script } from "node:vm";
import { messageOf } from "../../shared/errors.js";
import { isJsonObject, parseJson } from "../../shared/json-text.js";
import { boundedJson } from "../hooks/schema.js";

const BASE_MS = 500;
const BYTES_PER_MS = 2048;

export type SchemaFinding =
  | { readonly kind: "fits" }
  | { readonly kind: "misfit" | "broken"; readonly problem: string }
  | { readonly kind: "overdue"; readonly deadline: number };

export type InputCheck = (input: Uint8Array) => SchemaFinding;

let timed: { readonly script: Script; readonly context: Context } | undefined;

function within<T>(timeout: number, work: () => T): T {
  timed ??= { script: new Script("work()"), context: createContext({}) };
  timed.context.work = work;
  try {
    return timed.script.runInContext(timed.context, { timeout });
  } finally {
    timed.context.work = undefined;
  }
}

export async function compileInputSchema(text: string): Promise<InputCheck> {
  if (text.trim() === "") return () => ({ kind: "fits" });
  const schema = parseJson(text);
  if (!isJsonObject(schema) && typeof schema !== "boolean")
    return () => ({ kind: "broken", problem: "it is not a JSON Schema" });
  const { Validator } = await import("@cfworker/json-schema");
  const draft = /draft-0([467])/.exec(
    isJsonObject(schema) && typeof schema.$schema === "string" ? schema.$schema : "",
  )?.[1];
  let validator: InstanceType<typeof Validator> | undefined;
  return (input) => {
    const json = boundedJson(input);
    if (json.problem !== undefined) return { kind: "misfit", problem: json.problem };
    const deadline = BASE_MS + Math.ceil(input.length / BYTES_PER_MS);
    try {
      const { errors } = within(deadline, () => {
        validator ??= new Validator(schema, draft === undefined ? "2020-12" : draft === "4" ? "4" : "7");
        return validator.validate(json.value);
      });
      const last = errors.at(-1);
      if (last === undefined) return { kind: "fits" };
      return { kind: "misfit", problem: `at ${last.instanceLocation}, ${last.error.slice(0, 300).replace(/\.$/, "")}` };
    } catch (error) {
      if ((error as { code?: unknown }).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return { kind: "overdue", deadline };
      return { kind: "broken", problem: messageOf(error).slice(0, 300) };
    }
  };
}
