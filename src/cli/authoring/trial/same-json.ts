import { jsonParts } from "../../../shared/json-text.js";

/** A number's exact value in one spelling, so that `1.50` is `15e-1` and no digit is lost to rounding. */
function exactNumber(text: string): string {
  const [, sign = "", whole = "", fraction = "", exponent = "0"] =
    /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  const digits = (whole + fraction).replace(/^0+/, "");
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return end === 0 ? "0" : `${sign}${digits.slice(0, end)}e${Number(exponent) - fraction.length + digits.length - end}`;
}

/** Whether two valid, trimmed JSON texts have the same value, whatever their spacing, escapes and order of keys. */
export function sameJson(left: string, right: string): boolean {
  if (left === right) return true;
  if (/^[-\d]/.test(left)) return /^[-\d]/.test(right) && exactNumber(left) === exactNumber(right);
  if (left[0] !== right[0]) return false;
  if (left[0] === '"') return JSON.parse(left) === JSON.parse(right);
  const [ours, theirs] = [new Map(jsonParts(left)), new Map(jsonParts(right))];
  return (
    ours.size === theirs.size &&
    [...ours].every(([key, part]) => {
      const other = theirs.get(key);
      return other !== undefined && sameJson(part, other);
    })
  );
}
