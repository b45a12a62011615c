import { Descriptor, Result, toBytes, toText } from "../bindings/tenterhook";

export function describe(): Descriptor[] {
  return [new Descriptor("greet", "Greets a name.")];
}

export function call(name: string, input: Uint8Array): Result {
  if (input.length === 0) return Result.error(`give a name to ${name}`);
  return Result.ok(toBytes(`Hello, ${toText(input)}!`));
}
