import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { componentOf } from "../support/guests.js";
import { eventOf, guestFor } from "./support.js";

const fixture = (name) => readFileSync(new URL(`../../fixtures/guests/${name}`, import.meta.url));

test.each(["spin", "crash-observer"])("%s.wasm is built from its WAT", async (name) => {
  expect(Buffer.from(await componentOf(String(fixture(`${name}.wat`)))).equals(fixture(`${name}.wasm`))).toBe(true);
});

test.each([0, 200_000])("spin runs out of fuel in a named function, on %i bytes", async (size) => {
  const { trap, fuel, hostFuel } = (await guestFor(fixture("spin.wasm"))).runHook(eventOf(new Uint8Array(size)));
  expect(trap).toMatchObject({ trapClass: "budget-exceeded", cause: "fuel", stack: ["wait_for_ever", "run"] });
  expect([fuel, hostFuel]).toEqual([10_000_000, 0]);
});

test.each([0, 200_000])("crash-observer divides by zero in a named function, on %i bytes", async (size) => {
  const { trap } = (await guestFor(fixture("crash-observer.wasm"))).observe(eventOf(new Uint8Array(size)), "proceeded");
  expect(trap).toMatchObject({ trapClass: "panic", cause: "arithmetic", stack: ["average_size", "observe"] });
});
