/** Every numeric operator by name, with its types. Written from the specification, apart from the rewriter's tables. */
export type Type = "i32" | "i64" | "f32" | "f64" | "v128";

export interface Numeric {
  name: string;
  params: Type[];
  result: Type;
  /** The shape in which it may produce a NaN of the processor's choosing. */
  nan?: string;
}

export const TYPES: Type[] = ["i32", "i64", "f32", "f64", "v128"];
export const NUMERIC: Numeric[] = [];

function add(prefixes: string, names: string, params: Type[], result: Type, arithmetic = false) {
  for (const prefix of prefixes.split(" ")) {
    for (const pattern of names.split(" ")) {
      const signs = pattern.includes("*") ? ["s", "u"] : [""];
      for (const sign of signs) {
        const name = `${prefix}.${pattern.replace("*", sign).replace("@", " ")}`;
        NUMERIC.push({ name, params, result, nan: arithmetic ? prefix : undefined });
      }
    }
  }
}

const COMPARE = "eq ne lt_* gt_* le_* ge_*";
const FLOAT_COMPARE = "eq ne lt gt le ge";
const ROUND = "ceil floor trunc nearest sqrt";
const ARITHMETIC = "add sub mul div min max";

for (const t of ["i32", "i64"] as const) {
  add(t, "clz ctz popcnt extend8_s extend16_s", [t], t);
  add(t, "add sub mul div_* rem_* and or xor shl shr_* rotl rotr", [t, t], t);
  add(t, "eqz", [t], "i32");
  add(t, COMPARE, [t, t], "i32");
  for (const f of ["f32", "f64"] as const) {
    add(t, `trunc_${f}_* trunc_sat_${f}_*`, [f], t);
    add(f, `convert_${t}_*`, [t], f);
  }
}
for (const [f, i] of [
  ["f32", "i32"],
  ["f64", "i64"],
] as const) {
  add(f, "abs neg", [f], f);
  add(f, "copysign", [f, f], f);
  add(f, ROUND, [f], f, true);
  add(f, ARITHMETIC, [f, f], f, true);
  add(f, FLOAT_COMPARE, [f, f], "i32");
  add(f, `reinterpret_${i}`, [i], f);
  add(i, `reinterpret_${f}`, [f], i);
}
add("i32", "wrap_i64", ["i64"], "i32");
add("i64", "extend_i32_*", ["i32"], "i64");
add("i64", "extend32_s", ["i64"], "i64");
add("f32", "demote_f64", ["f64"], "f32", true);
add("f64", "promote_f32", ["f32"], "f64", true);

const V = "v128";
const INTEGERS = "i8x16 i16x8 i32x4 i64x2";
for (const [shape, lane] of Object.entries<Type>({
  i8x16: "i32",
  i16x8: "i32",
  i32x4: "i32",
  i64x2: "i64",
  f32x4: "f32",
  f64x2: "f64",
})) {
  add(shape, "splat", [lane], V);
  add(shape, /i8|i16/.test(shape) ? "extract_lane_*@1" : "extract_lane@1", [V], lane);
  add(shape, "replace_lane@0", [V, lane], V);
}
for (const [wide, narrow] of [
  ["i16x8", "i8x16"],
  ["i32x4", "i16x8"],
  ["i64x2", "i32x4"],
] as const) {
  add(wide, `extend_low_${narrow}_* extend_high_${narrow}_*`, [V], V);
  add(wide, `extmul_low_${narrow}_* extmul_high_${narrow}_* mul`, [V, V], V);
  if (wide !== "i64x2") add(wide, `extadd_pairwise_${narrow}_*`, [V], V);
  if (wide !== "i64x2") add(narrow, `narrow_${wide}_* add_sat_* sub_sat_* avgr_u`, [V, V], V);
}
add(INTEGERS, "abs neg", [V], V);
add(INTEGERS, "add sub", [V, V], V);
add(INTEGERS, "shl shr_*", [V, "i32"], V);
add(INTEGERS, "all_true bitmask", [V], "i32");
add("i8x16 i16x8 i32x4", `${COMPARE} min_* max_*`, [V, V], V);
add("i64x2", "eq ne lt_s gt_s le_s ge_s", [V, V], V);
add("i8x16", "popcnt", [V], V);
add("i8x16", "swizzle", [V, V], V);
add("i16x8", "q15mulr_sat_s", [V, V], V);
add("i32x4", "dot_i16x8_s", [V, V], V);
add("i32x4", "trunc_sat_f32x4_* trunc_sat_f64x2_*_zero", [V], V);
add("f32x4", "convert_i32x4_*", [V], V);
add("f64x2", "convert_low_i32x4_*", [V], V);
add("f32x4 f64x2", "abs neg", [V], V);
add("f32x4 f64x2", `${FLOAT_COMPARE} pmin pmax`, [V, V], V);
add("f32x4 f64x2", ROUND, [V], V, true);
add("f32x4 f64x2", ARITHMETIC, [V, V], V, true);
add("f32x4", "demote_f64x2_zero", [V], V, true);
add("f64x2", "promote_low_f32x4", [V], V, true);
add(V, "not", [V], V);
add(V, "and andnot or xor", [V, V], V);
add(V, "bitselect", [V, V, V], V);
add(V, "any_true", [V], "i32");
NUMERIC.push({ name: "i8x16.shuffle 0 17 2 19 4 21 6 23 31 9 29 11 27 13 25 11", params: [V, V], result: V });

const NARROW = ["8_s", "8_u", "16_s", "16_u"];

/** What follows `<type>.load` or `<type>.store`. */
export const LOADS: Record<Type, string[]> = {
  i32: ["", ...NARROW],
  i64: ["", ...NARROW, "32_s", "32_u"],
  f32: [""],
  f64: [""],
  v128: [
    "",
    ..."8x8_s 8x8_u 16x4_s 16x4_u 32x2_s 32x2_u 8_splat 16_splat 32_splat 64_splat 32_zero 64_zero".split(" "),
  ],
};
export const STORES: Record<Type, string[]> = {
  i32: ["", "8", "16"],
  i64: ["", "8", "16", "32"],
  f32: [""],
  f64: [""],
  v128: [""],
};

export const CONSTANTS: Record<Type, string[]> = {
  i32: ["0", "1", "2", "7", "-1", "64", "0x7fc01234", "0xffa00001", "123456"],
  i64: ["0", "1", "-1", "0x7ff8000000001234", "0xfff4000000000001", "0x8000000000000000", "987654321"],
  f32: ["0", "-0", "1.5", "-3", "inf", "-inf", "nan:0x412345", "-nan:0x1", "-nan"],
  f64: ["0", "-0", "2.25", "-7", "inf", "-inf", "nan:0x8000000012345", "-nan:0x1", "-nan"],
  v128: [
    "f32x4 0 -1 inf nan:0x412345",
    "f32x4 -nan:0x1 0 -inf 2",
    "f64x2 -nan:0x8000000012345 0",
    "f64x2 -4 nan:0x1",
    "i32x4 1 -2 300 0x7fff8000",
  ],
};
