export { exportedFunctions } from "./core.js";
export { hollowComponent, hollowModule } from "./hollow.js";
export type { CanonOptions, ComponentShape, CoreInstantiation, CoreItem, Lift, Member } from "./model.js";
export { readProducers } from "./producers.js";
export { readComponent } from "./read.js";
