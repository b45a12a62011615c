import { readdirSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { replayEvidence } from "#dist/sandbox/evidence/index.js";
import { componentOf, guestOf, hookGuest } from "../../support/guests.js";
import { classOf, eventOf, extended, fixture, guestFor, load, modified, throughGlue } from "../support.js";

const FILES = readdirSync(new URL("../../../fixtures/guests/misbehaving", import.meta.url)).filter((name) =>
  name.endsWith(".wat"),
);

let neighbour;
let served = 0;

beforeAll(async () => {
  const count = `(global.set $n (i32.add (global.get $n) (i32.const 1))) (call $modify (call $number (global.get $n)))`;
  neighbour = await guestFor(hookGuest(count, { fields: "(global $n (mut i32) (i32.const 0))" }));
});

/** The neighbour is the same instance throughout, with its memory intact. */
function expectHealthyNeighbour() {
  expect(modified(neighbour.runHook(eventOf()))).toBe(String(++served));
}

/** Uses a guest in each way in turn, up to its first trap. */
function untilTrap(guest, role) {
  const use = role === "tool" ? { kind: "describe" } : { kind: "run", event: eventOf("payload") };
  for (const request of [use, use, { kind: "stop" }]) {
    const result = request === use ? guest.serve(use) : guest.stop();
    if (result.trap !== undefined) return [result, request];
  }
  throw new Error("It never trapped");
}

test.each(FILES)("%s", async (name) => {
  const source = String(fixture(`misbehaving/${name}`));
  const [trapClass, cause, starting] = /;; expect: (.*)/.exec(source)[1].split(" ");
  const settings = JSON.parse(/;; settings: (.*)/.exec(source)?.[1] ?? "{}");
  const direct = await load(guestOf(source));
  expect(direct.plan.direct).toBe(true);
  for (const component of [direct, throughGlue(direct)]) {
    const guest = await guestFor(component, settings);
    const [first, request] = untilTrap(guest, component.info.role);
    expect(first.trap).toMatchObject({ trapClass, cause, starting: starting !== undefined });
    expect(first).not.toHaveProperty("effects");
    expectHealthyNeighbour();
    if (component !== direct) continue;

    const replay = await replayEvidence(component, guest.evidence(request));
    if (name !== "spin-on-later-call.wat") expect(replay.rerun).toEqual(replay.recorded);
    expect(replay.divergence).toBeUndefined();

    // Its replacement is a new instance, which goes the same way at the same cost.
    const [second] = untilTrap(guest, component.info.role);
    expect([classOf(second), second.fuel, second.hostFuel]).toEqual([classOf(first), first.fuel, first.hostFuel]);
  }
});

describe("a composed component", () => {
  let component;
  beforeAll(async () => {
    component = await load(extended(""));
  });

  test("goes through the glue, and passes strings between its parts", async () => {
    expect(component.plan.direct).toBe(false);
    expect(component.info.initialMemory).toBe(130 * 65536);
    expect(modified((await guestFor(component)).runHook(eventOf("élan 𝄞")))).toBe("élan 𝄞");
  });

  test.each([
    ["spin", "budget-exceeded fuel"],
    ["trap", "panic unreachable"],
    ["copy", "budget-exceeded fuel"],
    ["handles", "budget-exceeded memory"],
    ["destructor", "budget-exceeded stack"],
    ["memory", "budget-exceeded memory"],
  ])("shares one budget: %s", async (payload, expected) => {
    const guest = await guestFor(component, { limits: { memory: 10 * 2 ** 20 } });
    expect(classOf(guest.runHook(eventOf(payload)))).toBe(expected);
    expect(modified(guest.runHook(eventOf("fine")))).toBe("fine");
    expectHealthyNeighbour();
  });

  test("counts the handles that one part hands to another", async () => {
    const hoarding = await load(extended(String(fixture("hoarder.wat"))));
    const start = async (handles) => classOf((await guestFor(hoarding, { limits: { handles } })).start());
    expect([await start(100), await start(99)]).toEqual([undefined, "budget-exceeded memory"]);
  });

  test("counts its core instances", async () => {
    const { trap } = (await guestFor(component, { limits: { coreInstances: 2 } })).start();
    expect(trap).toMatchObject({ cause: "memory", starting: true, message: expect.stringContaining("core_instances") });
  });
});

describe("the demo's guests", () => {
  test.each(["spin", "crash-observer"])("%s.wasm is built from its WAT", async (name) => {
    expect(Buffer.from(await componentOf(String(fixture(`${name}.wat`)))).equals(fixture(`${name}.wasm`))).toBe(true);
  });

  test.each([0, 200_000])("spin runs out of fuel in a named function, on %i bytes", async (size) => {
    const { trap, fuel, hostFuel } = (await guestFor(fixture("spin.wasm"))).runHook(eventOf(new Uint8Array(size)));
    expect(trap).toMatchObject({ trapClass: "budget-exceeded", cause: "fuel", stack: ["wait_for_ever", "run"] });
    expect([fuel, hostFuel]).toEqual([10_000_000, 0]);
  });

  test.each([0, 200_000])("crash-observer divides by zero in a named function, on %i bytes", async (size) => {
    const { trap } = (await guestFor(fixture("crash-observer.wasm"))).observe(
      eventOf(new Uint8Array(size)),
      "proceeded",
    );
    expect(trap).toMatchObject({ trapClass: "panic", cause: "arithmetic", stack: ["average_size", "observe"] });
  });
});
