export { Deliveries } from "./deliveries.js";
export { fileSink } from "./file-sink.js";
export { webhookNotifier } from "./notifiers.js";
export { postgresSink } from "./postgres-sink.js";
