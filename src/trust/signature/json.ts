export const MAX_JSON_BYTES: number = 16 * 1024 * 1024;
const MAX_NESTING = 64;

/**
 * The JSON objects of a text that holds one or several: on a line each, in a list, or just joined as `cat` joins files.
 * Throws a plain error that says what is wrong.
 */
export function parseJsonObjects(text: string, most: number): unknown[] {
  const trimmed = text.trim();
  const body = trimmed.startsWith("[") && trimmed.endsWith("]") ? trimmed.slice(1, -1) : trimmed;
  const objects: unknown[] = [];
  let [depth, start, quoted] = [0, 0, false];
  for (let at = 0; at < body.length; at++) {
    const character = body.charAt(at);
    if (quoted) {
      if (character === "\\") at++;
      else quoted = character !== '"';
    } else if (depth === 0 && character !== "{") {
      if (!/[\s,]/.test(character)) throw new Error("it is not JSON");
    } else if (character === '"') {
      quoted = true;
    } else if (character === "{" || character === "[") {
      if (depth++ === 0) start = at;
      if (depth > MAX_NESTING) throw new Error(`it is nested more than ${MAX_NESTING} deep`);
    } else if ((character === "}" || character === "]") && --depth === 0) {
      if (objects.push(JSON.parse(body.slice(start, at + 1))) > most)
        throw new Error(`it has more than ${most} entries`);
    }
  }
  if (depth > 0) throw new Error("its JSON is cut short");
  if (objects.length === 0) throw new Error("it is empty");
  return objects;
}
