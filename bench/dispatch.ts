// One call through the public API with default limits, beside the same call made in other ways.
import assert from "node:assert/strict";
import { type Host, openHost } from "tenterhook";
import { type Contender, type Row, race } from "./harness.js";
import { componentOf, folderOf, type Listing, POINT } from "./support/folder.js";
import { bareJco, extism, handWritten, TARGET } from "./support/peers.js";

const SMALL = Buffer.alloc(256, "a");
const LARGE = Buffer.alloc(16 * 1024, "a");
const TEN_QUESTIONS = Buffer.alloc(256, 10);

function dispatching(host: Host, payload: Uint8Array, hooks: number): Contender {
  const { hooks: reports } = host.dispatch({ point: POINT, target: TARGET, payload });
  assert.deepEqual(
    reports.map(({ verdict }) => verdict),
    Array(hooks).fill("proceed"),
  );
  return (count) => {
    for (let n = 0; n < count; n++) {
      if (host.dispatch({ point: POINT, target: TARGET, payload }).outcome !== "proceeded") assert.fail();
    }
  };
}

function inTurn(hooks: readonly ((payload: Uint8Array) => boolean)[]): Contender {
  return (count) => {
    for (let n = 0; n < count; n++) for (const hook of hooks) if (!hook(SMALL)) assert.fail();
  };
}

export default async function dispatch(): Promise<Row[]> {
  const bytes = await componentOf("trivial", "hook-module");
  const open = async (listings: readonly Listing[]): Promise<Host> => openHost({ dir: await folderOf(listings) });
  const one = await open([{ bytes }]);
  const ten = await open(Array(10).fill({ bytes }));
  const crowded = await open([{ bytes }, ...Array(1000).fill({ bytes, point: "auth.pre_check" })]);
  const [jco, floor] = [await bareJco(bytes), await handWritten()];
  const [copying, peeking] = [await extism("run"), await extism("peek")];
  const viaJco =
    (payload: Uint8Array): Contender =>
    (count) => {
      for (let n = 0; n < count; n++) if (!jco(payload)) assert.fail();
    };
  const viaExtism =
    (payload: Uint8Array, plugin = copying): Contender =>
    async (count) => {
      for (let n = 0; n < count; n++) await plugin(payload);
    };
  const ns = await race({
    small: dispatching(one, SMALL, 1),
    large: dispatching(one, LARGE, 1),
    asking: dispatching(one, TEN_QUESTIONS, 1),
    ten: dispatching(ten, SMALL, 10),
    crowded: dispatching(crowded, SMALL, 1),
    jco: viaJco(SMALL),
    jcoAsking: viaJco(TEN_QUESTIONS),
    extism: viaExtism(SMALL),
    peeking: viaExtism(SMALL, peeking),
    extismLarge: viaExtism(LARGE),
    floor: (count) => {
      for (let n = 0; n < count; n++) if (!floor(SMALL)) assert.fail();
    },
  });
  const other = await race({
    plain: dispatching(one, SMALL, 1),
    metadata: (count) => {
      for (let n = 0; n < count; n++) one.dispatch({ point: POINT, payload: SMALL, metadata: { user: "42" } });
    },
    around: async (count) => {
      for (let n = 0; n < count; n++) await one.around("tool.execute", { payload: SMALL }, (input) => input);
    },
  });
  // Apart, since V8 no longer builds the floor's code around one instance once there are several.
  const floors = await Promise.all(Array.from({ length: 10 }, handWritten));
  const byHand = await race({ one: inTurn(floors.slice(0, 1)), ten: inTurn(floors) });
  await Promise.all([one.close(), ten.close(), crowded.close()]);
  const work = "one trivial hook, 256 bytes";
  const rows: Omit<Row, "unit">[] = [
    { work, ours: ns.small, beside: "bare jco", theirs: ns.jco, atMost: 1 / 10 },
    { work, ours: ns.small, beside: "Extism, in thread", theirs: ns.extism, atMost: 1 / 15 },
    { work, ours: ns.small, beside: "Extism, fetching only one byte", theirs: ns.peeking },
    { work, ours: ns.small, beside: "a hand-written ABI call", theirs: ns.floor },
    { work: "the same, 16 KiB", ours: ns.large, beside: "Extism, in thread", theirs: ns.extismLarge, atMost: 1 / 50 },
    {
      work: "a hook that makes 10 host calls",
      ours: ns.asking,
      beside: "bare jco",
      theirs: ns.jcoAsking,
      atMost: 1 / 10,
    },
    { work: "a chain of 10", ours: ns.ten, beside: "our single hook", theirs: ns.small, atMost: 10 },
    { work: "hand-written ABI calls to 10 instances", ours: byHand.ten, beside: "the same to one", theirs: byHand.one },
    {
      work: "one hook, and metadata on the event",
      ours: other.metadata,
      beside: "our single hook",
      theirs: other.plain,
    },
    { work: "`around`, with one hook before", ours: other.around, beside: "our single hook", theirs: other.plain },
    {
      work: "one hook, and 1,000 on another point",
      ours: ns.crowded,
      beside: "our single hook",
      theirs: ns.small,
      atMost: 1.05,
    },
  ];
  return rows.map((row) => ({ ...row, unit: "ns" }));
}
