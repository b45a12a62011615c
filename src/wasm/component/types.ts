import type { Reader } from "../reader.js";
import { malformed } from "../refusal.js";
import type { Member, Type } from "./model.js";
import { found, tooComplex, unsupported } from "./refusal.js";

const MAX_TYPE_WEIGHT = 10_000;
const MAX_TYPE_NESTING = 8;
/** Longer than any type that the host offers. */
const MAX_TEXT = 4096;
const TOO_LONG = "…";

const PRIMITIVES = ["string", "char", "f64", "f32", "u64", "s64", "u32", "s32", "u16", "s16", "u8", "s8", "bool"];
const FIRST_PRIMITIVE = 0x73;
const ASYNC_TYPES = new Map([
  [0x43, "an async function"],
  [0x64, "an async error context"],
  [0x65, "an async future"],
  [0x66, "an async stream"],
]);

/** The types in reach: the innermost scope's, and those around it. */
interface TypeScope {
  readonly types: Type[];
  readonly outer: TypeScope | undefined;
}

export function outerScope<Scope extends { readonly outer: Scope | undefined }>(scope: Scope, count: number): Scope {
  let reached = scope;
  for (let step = 0; step < count; step++) reached = found(reached.outer);
  return reached;
}

export function readExternName(reader: Reader): string {
  if (reader.byte() > 1) throw unsupported("attributes on an import or export name");
  return reader.name();
}

function compound(text: string, parts: readonly (Type | undefined)[] = []): Type {
  const weight = parts.reduce((sum, part) => sum + (part?.weight ?? 1), 1);
  if (weight > MAX_TYPE_WEIGHT) throw tooComplex("parts in one type", MAX_TYPE_WEIGHT);
  return { sort: "type", text: text.length > MAX_TEXT ? TOO_LONG : text, weight };
}

function readValueType(reader: Reader, scope: TypeScope): Type {
  const first = reader.peek();
  return first >= 0x40 && first < 0x80 ? primitive(reader.byte()) : found(scope.types[reader.u32()]);
}

function primitive(code: number): Type {
  const name = PRIMITIVES[code - FIRST_PRIMITIVE];
  if (name === undefined) throw unsupported(ASYNC_TYPES.get(code) ?? `the component type 0x${code.toString(16)}`);
  return compound(name);
}

type Field = readonly [label: string, type: Type | undefined];

function labelled(open: string, fields: readonly Field[], close: string): Type {
  const types = fields.map(([, type]) => type);
  // Measured before it is written out, so that a few bytes cannot make a long string.
  if (fields.reduce((sum, [label, type]) => sum + label.length + (type?.text.length ?? 0), 0) > MAX_TEXT) {
    return compound(TOO_LONG, types);
  }
  const text = fields.map(([label, type]) => (label && type ? `${label}: ${type.text}` : label || (type?.text ?? "_")));
  return compound(`${open}${text.join(", ")}${close}`, types);
}

/** Reads one entry of a type section. */
export function readType(reader: Reader, scope: TypeScope, nesting = 0): Type {
  const value = (): Type => readValueType(reader, scope);
  const optional = (): Type | undefined => (reader.byte() === 0 ? undefined : value());
  const field = (): Field => [reader.name(), value()];
  const label = (): Field => [reader.name(), undefined];
  const generic = (name: string, ...types: (Type | undefined)[]): Type =>
    labelled(
      `${name}<`,
      types.map((type) => ["", type]),
      ">",
    );
  const code = reader.byte();
  switch (code) {
    case 0x72:
      return labelled("record { ", reader.vector(field), " }");
    case 0x71: {
      const cases = reader.vector((): Field => {
        const entry = [reader.name(), optional()] as const;
        reader.skip(1);
        return entry;
      });
      return labelled("variant { ", cases, " }");
    }
    case 0x70:
      return generic("list", value());
    case 0x6f:
      return labelled(
        "tuple<",
        reader.vector((): Field => ["", value()]),
        ">",
      );
    case 0x6e:
      return labelled("flags { ", reader.vector(label), " }");
    case 0x6d:
      return labelled("enum { ", reader.vector(label), " }");
    case 0x6b:
      return generic("option", value());
    case 0x6a:
      return generic("result", optional(), optional());
    case 0x69:
    case 0x68:
      return generic(code === 0x69 ? "own" : "borrow", found(scope.types[reader.u32()]));
    case 0x40: {
      // Parameter names are no part of the ABI.
      const params = labelled(
        "func(",
        reader.vector((): Field => ["", field()[1]]),
        ")",
      );
      if (reader.byte() === 0) {
        const result = value();
        return compound(`${params.text} -> ${result.text}`, [params, result]);
      }
      if (reader.byte() !== 0) throw malformed("a function has named results");
      return params;
    }
    case 0x3f:
      reader.skip(1);
      return { ...compound("resource"), isResource: true, destructor: reader.byte() === 0 ? undefined : reader.u32() };
    case 0x41:
    case 0x42:
      if (nesting >= MAX_TYPE_NESTING) throw tooComplex("levels of nested types", MAX_TYPE_NESTING);
      return readDeclarations(reader, { types: [], outer: scope }, nesting + 1);
    default:
      return primitive(code);
  }
}

/** Reads the bound of an imported or exported type: another type, or a new resource. */
export function readTypeBound(reader: Reader, scope: TypeScope, name: string): Type {
  return reader.byte() === 0 ? found(scope.types[reader.u32()]) : { ...compound(name), isResource: true };
}

/** Reads the body of an instance or component type. */
function readDeclarations(reader: Reader, scope: TypeScope, nesting: number): Type {
  const members = new Map<string, Member>();
  const instances: Type[] = [];
  for (let count = reader.u32(); count > 0; count--) {
    const declaration = reader.byte();
    if (declaration === 0) throw unsupported("a core module as part of an interface");
    if (declaration === 1) scope.types.push(readType(reader, scope, nesting));
    else if (declaration === 2) {
      if (reader.byte() !== 3) throw unsupported("an alias of something other than a type inside a type");
      const isOuter = reader.byte() === 2;
      const index = reader.u32();
      const type = isOuter
        ? outerScope(scope, index).types[reader.u32()]
        : instances[index]?.members?.get(reader.name())?.type;
      scope.types.push(found(type));
    } else {
      const name = readExternName(reader);
      const sort = reader.byte();
      if (sort !== 1 && sort !== 3 && sort !== 5) throw unsupported("a module, component or value in an interface");
      const type = sort === 3 ? readTypeBound(reader, scope, name) : found(scope.types[reader.u32()]);
      if (sort === 3) scope.types.push(type);
      if (sort === 5) instances.push(type);
      members.set(name, { sort: sort === 1 ? "func" : "type", type });
    }
  }
  return { ...compound("instance"), members };
}
