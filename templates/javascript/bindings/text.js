// UTF-8 in and out. QuickJS has no codec, and one written in JavaScript costs several times the fuel of going through
// the engine's URI functions. Globals are named through `globalThis`, so that jco bundles no stand-in for them.
const decoder = globalThis.TextDecoder && new globalThis.TextDecoder("utf-8", { ignoreBOM: true });
const encoder = globalThis.TextEncoder && new globalThis.TextEncoder();

const SEQUENCE = /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xEF][\x80-\xBF]{2}|[\xF0-\xF4][\x80-\xBF]{3}|[\x80-\xFF]/g;

function decode(binary) {
  try {
    return decodeURIComponent(escape(binary));
  } catch {
    return undefined;
  }
}

export function toText(bytes) {
  if (decoder) return decoder.decode(bytes);
  const binary = atob(bytes.toBase64());
  return decode(binary) ?? binary.replace(SEQUENCE, (sequence) => decode(sequence) ?? "\uFFFD");
}

export function toBytes(data) {
  if (typeof data !== "string") return data;
  if (encoder) return encoder.encode(data);
  return Uint8Array.fromBase64(btoa(unescape(encodeURIComponent(data.toWellFormed()))));
}
