// The whole public API. All of it is promised: see test/release.
export { archiveLog, migrateLog, openAudit, verifyProof } from "./audit/index.js";
export type * from "./audit/types.js";
export type { Receipt, ReceiptBody } from "./ledger/types.js";
export type * from "./runtime/api/events.js";
export type * from "./runtime/api/host.js";
export type * from "./runtime/api/ingress.js";
export type * from "./runtime/api/status.js";
export type * from "./runtime/api/tools.js";
export { fileSink, postgresSink, webhookNotifier } from "./runtime/delivery/index.js";
export type {
  Alert,
  DeliveryPolicy,
  Notifier,
  PostgresSinkOptions,
  Severity,
  Sink,
  SinkRow,
} from "./runtime/delivery/types.js";
export { openControl, openHost } from "./runtime/index.js";
export type { TracingOptions } from "./runtime/telemetry/types.js";
export { type ErrorCode, type ErrorDetails, TenterhookError } from "./shared/errors.js";
export type { Role } from "./shared/limits.js";
export type {
  Attestation,
  AttestationClass,
  VerifiedBundle,
  VerifiedFolder,
  VerifyBundleOptions,
  VerifyFolderOptions,
} from "./trust/types.js";
export { verifyBundle, verifyFolder } from "./trust/verify.js";
