import { Failure, toText } from "../bindings/tenterhook.js";

export function describe() {
  return [{ name: "greet", description: "Greets a name." }];
}

export function call(name, input) {
  if (input.length === 0) throw new Failure(`give a name to ${name}`);
  return `Hello, ${toText(input)}!`;
}
