const ESCAPES: Readonly<Record<string, string>> = {
  SP: "@",
  BP: "*",
  RF: "&",
  LT: "<",
  GT: ">",
  LP: "(",
  RP: ")",
  C: ",",
};
const HASH = /::h[0-9a-f]{16}(?: ?\(?\.llvm\.\w+\)?)?$/;

/** The path in `_ZN3foo3barE`, whose parts each follow their length. */
function pathOf(symbol: string): string {
  const parts: string[] = [];
  let rest = symbol.slice("_ZN".length);
  for (let digits = /^\d+/.exec(rest)?.[0]; digits !== undefined; digits = /^\d+/.exec(rest)?.[0]) {
    const end = digits.length + Number(digits);
    parts.push(rest.slice(digits.length, end));
    rest = rest.slice(end);
  }
  return rest.startsWith("E") ? parts.join("::") : symbol;
}

/** A Rust function's name as it is in the source, from its legacy symbol or from what a linker made of that. */
export function demangle(symbol: string): string {
  const path = symbol.startsWith("_ZN") ? pathOf(symbol) : symbol;
  if (!HASH.test(path)) return symbol;
  return path
    .replace(HASH, "")
    .replace(/(^|::)_\$/g, "$1$$")
    .replaceAll("..", "::")
    .replace(/\$(?:([A-Z]{1,2})|u([0-9a-f]{2,4}))\$/g, (whole, name?: string, code?: string) =>
      code === undefined ? (ESCAPES[name ?? ""] ?? whole) : String.fromCharCode(Number.parseInt(code, 16)),
    );
}
