// Writes one row of JSON for each event to the sink "usage". Nothing of the payload goes in but the tool's name.
import { Event, Outcome, sink, toBytes, toText } from "../bindings/tenterhook";
import { quote, stringField } from "./json";

const OUTCOMES: StaticArray<string> = ["proceeded", "skipped", "aborted"];
const TOOL = toBytes("tool");
/** How far into a payload to look for the tool's name, so that no payload can use up the fuel. */
const SEARCHED_BYTES = 1 << 20;

export function observe(event: Event, outcome: Outcome): void {
  const name = stringField(event.payload.subarray(0, SEARCHED_BYTES), TOOL);
  const tool = name === null ? "" : `,"tool":${toText(name)}`;
  const place = `"point":${quote(event.point)},"target":${quote(event.target)}`;
  const row = `{${place},"outcome":"${OUTCOMES[outcome]}","tick":${event.tick},"bytes":${event.payload.length}${tool}}`;
  sink.write("usage", toBytes(row));
}
