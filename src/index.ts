export { type ErrorCode, type ErrorDetails, TenterhookError } from "./shared/errors.js";
