// QuickJS has no console, so there it writes to the module's log.
import { log } from "tenterhook:plugin/context@1.0.0";

function shown(value) {
  const isData = typeof value === "object" && !(value instanceof globalThis.Error);
  return isData ? JSON.stringify(value, (_, part) => (typeof part === "bigint" ? String(part) : part)) : String(value);
}

function writer(level) {
  return (...values) => log(level, values.map(shown).join(" "));
}

export default globalThis.console ?? {
  debug: writer("debug"),
  log: writer("info"),
  info: writer("info"),
  warn: writer("warn"),
  error: writer("error"),
};
