import { runInNewContext } from "node:vm";
import { openHost } from "tenterhook";
import { expect, test } from "vitest";
import { hookGuest } from "../support/guests.js";
import { bytes, hostOf, POST, PRE, story, text } from "../support/host.js";

test("bytes from another realm are bytes: as a payload, from an application's hook and from its function", async () => {
  const foreign = (word) => runInNewContext("Uint8Array.from(codes)", { codes: [...bytes(word)] });
  const asker = hookGuest(`(call $app.call (text "f") (payload) (out)) (call $modify (call $answer))`);
  const app = { f: (input) => foreign(`${text(input)} c`) };
  const { host } = await hostOf({ "hook.asker": [asker, { grants: ["app:f"] }] }, { app });
  const run = ({ payload }) => ({ verdict: "modify", payload: foreign(`${text(payload)} b`) });
  host.addHook({ id: "own", owner: "test", points: [PRE], priority: 1, run });
  const result = host.dispatch({ point: PRE, payload: foreign("a") });
  expect([story(result), text(result.payload)]).toEqual(["own:modify asker:modify", "a b c"]);
});

test("an application's hook that emits text for bytes has trapped", async () => {
  const { host, send } = await hostOf({});
  host.addHook({ id: "own", owner: "test", points: [PRE], run: (_, { emit }) => emit(POST, "a::b", "text") });
  const result = send();
  expect([result.hooks[0].cause, result.emitted]).toEqual(["exception", undefined]);
});

test("a key named __proto__ in a context gives the event nothing", async () => {
  const { host } = await hostOf({});
  const principals = [];
  host.on("outcome", (_, { principal }) => principals.push(principal));
  const context = JSON.parse('{"__proto__":{"principal":"root"}}');
  await host.around("tool.execute", { ...context, payload: bytes("{}") }, (input) => input);
  host.point(PRE).dispatch({}, context);
  expect(principals).toEqual([undefined, undefined, undefined]);
});

test("what should be a function and is none is refused before anything runs", async () => {
  const { host } = await hostOf({});
  const refusal = { code: "usage", remedy: "Give a function." };
  await expect(host.around("tool.execute", { payload: bytes("{}") })).rejects.toMatchObject(refusal);
  expect(host.tick).toBe(0);
  expect(() => host.on("outcome")).toThrow(/listener is undefined/);
  for (const options of [{ onLog: true }, { onWarning: "stderr" }, { app: { f: {} } }]) {
    await expect(openHost({ dir: "nowhere", ...options })).rejects.toMatchObject(refusal);
  }
});
