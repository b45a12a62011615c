import { type Data, type Descriptor, Failure, toText } from "../bindings/tenterhook.js";

export function describe(): Descriptor[] {
  return [{ name: "greet", description: "Greets a name." }];
}

export function call(name: string, input: Uint8Array): Data {
  if (input.length === 0) throw new Failure(`give a name to ${name}`);
  return `Hello, ${toText(input)}!`;
}
