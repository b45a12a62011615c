export { adviseLimits } from "./advice.js";
export { readEvidence } from "./evidence/read.js";
export { replayEvidence } from "./evidence/replay.js";
export { deadlineEvidence } from "./evidence/write.js";
export { createGuest } from "./guest.js";
export { stateEntrySize } from "./host/interfaces.js";
export { loadComponent } from "./load/load.js";
export type * from "./types.js";
