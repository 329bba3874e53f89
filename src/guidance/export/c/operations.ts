/** The instructions that only compute, load or store, as C. `templates/machine.h` defines what they call. */
import { type ByteReader, untranslatable, type ValueType } from "./wasm-reader.ts";

export interface Operation {
  operands: ValueType[];
  /** A store has none. */
  result?: ValueType;
  /** $0, $1 and $2 are the operands, @ is the address that the first and an offset make, and # is a lane. */
  template: string;
}

export const C_TYPES: Record<ValueType, string> = { i: "u32", l: "u64", d: "double", v: "vec" };

/** An instruction behind one of these prefixes is known by prefix · 256 + its number. */
const PREFIXES = [0xfc, 0xfd];

export function readOpcode(reader: ByteReader): number {
  const first = reader.byte();
  if (!PREFIXES.includes(first)) return first;
  const second = reader.unsigned();
  if (second > 0xff) throw untranslatable(`the instruction 0x${first.toString(16)} ${second}`);
  return (first << 8) | second;
}

/** Instructions with consecutive opcodes and one signature. An empty template is a gap. */
type Family = [first: number, signature: string, ...templates: string[]];

const compare = (sign: string, cast = ""): string => `(u32)(${cast}$0 ${sign} ${cast}$1)`;
const infix = (sign: string): string => `($0 ${sign} $1)`;

const integerComparisons = (signed: string): string[] => [
  compare("=="),
  compare("!="),
  ...["<", ">", "<=", ">="].flatMap((sign) => [compare(sign, `(${signed})`), compare(sign)]),
];

const shifts = (bits: number): string[] => [
  `($0 << ($1 & ${bits - 1}))`,
  `(u${bits})((s${bits})$0 >> ($1 & ${bits - 1}))`,
  `($0 >> ($1 & ${bits - 1}))`,
];

const FAMILIES: Family[] = [
  [0x28, "i>i", "GETI(@)"],
  [0x29, "i>l", "GETL(@)"],
  [0x2b, "i>d", "GETD(@)"],
  [0x2d, "i>i", "(u32)*(@)"],
  [0x36, "ii>", "PUTI(@, $1)"],
  [0x37, "il>", "PUTL(@, $1)"],
  [0x39, "id>", "PUTD(@, $1)"],
  [0x3a, "ii>", "*(@) = (unsigned char)$1"],

  [0x45, "i>i", "(u32)($0 == 0)"],
  [0x46, "ii>i", ...integerComparisons("s32")],
  [0x50, "l>i", "(u32)($0 == 0)"],
  [0x51, "ll>i", ...integerComparisons("s64")],
  [0x61, "dd>i", ...["==", "!=", "<", ">", "<=", ">="].map((sign) => compare(sign))],
  [0x6a, "ii>i", ...["+", "-", "*"].map(infix), "quotient($0, $1)", "", "modulo($0, $1)"],
  [0x71, "ii>i", ...["&", "|", "^"].map(infix), ...shifts(32)],
  [0x7c, "ll>l", ...["+", "-", "*"].map(infix)],
  [0x83, "ll>l", ...["&", "|", "^"].map(infix), ...shifts(64)],
  [0x99, "d>d", "fabs($0)", "(-$0)", "ceil($0)", "floor($0)", "trunc($0)", "rint($0)", "sqrt($0)"],
  [0xa0, "dd>d", ...["+", "-", "*", "/"].map(infix), "least($0, $1)", "most($0, $1)", "copysign($0, $1)"],
  [0xa7, "l>i", "(u32)$0"],
  [0xac, "i>l", "(u64)(s32)$0", "(u64)$0"],
  [0xb7, "i>d", "(double)(s32)$0", "(double)$0"],
  [0xbd, "d>l", "toBits($0)"],
  [0xbf, "l>d", "fromBits($0)"],
  [0xfc02, "d>i", "toSigned($0)", "toUnsigned($0)"],

  [0xfd00, "i>v", "GETV(@)"],
  [0xfd0a, "i>v", "splat(GETD(@))"],
  [0xfd0b, "iv>", "PUTV(@, $1)"],
  [0xfd14, "d>v", "splat($0)"],
  [0xfd1b, "v>i", "wordOf($0, #)"],
  [0xfd1c, "vi>v", "withWord($0, #, $1)"],
  [0xfd21, "v>d", "LANE($0, #)"],
  [0xfd22, "vd>v", "withLane($0, #, $1)"],
  [0xfd47, "vv>v", "EQ($0, $1)", "NE($0, $1)", "LT($0, $1)", "LT($1, $0)", "LE($0, $1)", "LE($1, $0)"],
  [0xfd4d, "v>v", "NOT($0)"],
  [0xfd4e, "vv>v", "AND($0, $1)", "AND($0, NOT($1))", "OR($0, $1)", "XOR($0, $1)"],
  [0xfd52, "vvv>v", "blend($0, $1, $2)"],
  [0xfd53, "v>i", "anyBit($0)"],
  [0xfd57, "iv>v", "withLane($1, #, GETD(@))"],
  [0xfd74, "v>v", "ceilings($0)", "floors($0)"],
  [0xfd7a, "v>v", "truncated($0)"],
  [0xfd94, "v>v", "nearest($0)"],
  [0xfdcb, "vi>v", "SHL($0, $1 & 63)", "SAR($0, $1 & 63)", "SHR($0, $1 & 63)"],
  [0xfdce, "vv>v", "ADDBITS($0, $1)", "", "", "SUBBITS($0, $1)"],
  [0xfdec, "v>v", "magnitudes($0)", "negated($0)", "", "roots($0)"],
  [0xfdf0, "vv>v", "ADD($0, $1)", "SUB($0, $1)", "MUL($0, $1)", "DIV($0, $1)"],
  [0xfdf4, "vv>v", "minima($0, $1)", "maxima($0, $1)", "smaller($0, $1)", "larger($0, $1)"],
];

export const OPERATIONS: ReadonlyMap<number, Operation> = new Map(
  FAMILIES.flatMap(([first, signature, ...templates]) => {
    const [operands, [result]] = signature.split(">").map((types) => [...types] as ValueType[]);
    return templates.flatMap((template, i) => (template ? [[first + i, { operands, result, template }] as const] : []));
  }),
);
