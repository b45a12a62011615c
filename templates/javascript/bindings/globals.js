// QuickJS has the language and little else. These stand in for the parts of the web platform that most code expects.
import { log } from "tenterhook:plugin/context@1.0.0";

// The conversions go through the engine's own functions, since a loop in JavaScript costs several times the fuel.
const CHUNK = 8192;

function decodeLossily(binary) {
  const sequence = /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xEF][\x80-\xBF]{2}|[\xF0-\xF4][\x80-\xBF]{3}|[\x80-\xFF]/g;
  return binary.replace(sequence, (bytes) => {
    try {
      return decodeURIComponent(escape(bytes));
    } catch {
      return "\uFFFD";
    }
  });
}

globalThis.TextDecoder ??= class {
  constructor(encoding = "utf-8", { fatal = false, ignoreBOM = false } = {}) {
    if (!/^utf-?8$/i.test(encoding)) throw new RangeError(`QuickJS can only decode UTF-8, not ${encoding}`);
    Object.assign(this, { encoding: "utf-8", fatal, ignoreBOM });
  }

  decode(input = new Uint8Array(0), { stream = false } = {}) {
    if (stream) throw new RangeError("QuickJS cannot decode a stream");
    const bytes = ArrayBuffer.isView(input) ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength) : new Uint8Array(input);
    let binary = "";
    for (let at = 0; at < bytes.length; at += CHUNK) binary += String.fromCharCode.apply(null, bytes.subarray(at, at + CHUNK));
    let text;
    try {
      text = decodeURIComponent(escape(binary));
    } catch {
      if (this.fatal) throw new TypeError("The data is not valid UTF-8");
      text = decodeLossily(binary);
    }
    return !this.ignoreBOM && text.startsWith("\uFEFF") ? text.slice(1) : text;
  }
};

globalThis.TextEncoder ??= class {
  encoding = "utf-8";

  encode(text = "") {
    return Uint8Array.fromBase64(btoa(unescape(encodeURIComponent(String(text).toWellFormed()))));
  }
};

function writer(level) {
  const shown = (value) => (typeof value === "object" && !(value instanceof Error) ? JSON.stringify(value) : String(value));
  return (...values) => log(level, values.map(shown).join(" "));
}

globalThis.console ??= { debug: writer("debug"), log: writer("info"), info: writer("info"), warn: writer("warn"), error: writer("error") };
