export { adviseLimits } from "./advice.js";
export { deadlineEvidence } from "./evidence/write.js";
export { createGuest } from "./guest.js";
export { stateEntrySize } from "./host/interfaces.js";
export { cachedComponent, loadComponent } from "./load/load.js";
export type * from "./types.js";
