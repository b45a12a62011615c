// Apart from the sandbox's index, since a host writes evidence and never reads it.
export { readEvidence } from "./read.js";
export { replayEvidence } from "./replay.js";
