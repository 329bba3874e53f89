/** WebAssembly instructions as expressions: each takes the code of its operands and returns its own. */

/** Bytes, nested in any way. */
export type Code = number | readonly Code[];

export const I32 = 0x7f;
export const F64 = 0x7c;
export const V128 = 0x7b;
export type ValueType = typeof I32 | typeof F64 | typeof V128;

export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];
const unary =
  (opcode: Code) =>
  (a: Code): Code => [a, opcode];
const binary =
  (opcode: Code) =>
  (a: Code, b: Code): Code => [a, b, opcode];
const load =
  (opcode: Code, alignment: number) =>
  (address: Code, offset = 0): Code => [address, opcode, alignment, unsigned(offset)];
const store =
  (opcode: Code, alignment: number) =>
  (address: Code, offset: number, value: Code): Code => [address, value, opcode, alignment, unsigned(offset)];

export const local = {
  get: (index: number): Code => [0x20, unsigned(index)],
  set: (index: number, value: Code): Code => [value, 0x21, unsigned(index)],
  tee: (index: number, value: Code): Code => [value, 0x22, unsigned(index)],
};

export const i32 = {
  const: (value: number): Code => [0x41, signed(value)],
  load: load(0x28, 2),
  eqz: unary(0x45),
  eq: binary(0x46),
  ne: binary(0x47),
  ltU: binary(0x49),
  add: binary(0x6a),
  sub: binary(0x6b),
  mul: binary(0x6c),
  and: binary(0x71),
  xor: binary(0x73),
  shl: binary(0x74),
};

export const f64 = {
  load: load(0x2b, 3),
  store: store(0x39, 3),
  le: binary(0x65),
  abs: unary(0x99),
  neg: unary(0x9a),
  add: binary(0xa0),
  sub: binary(0xa1),
  mul: binary(0xa2),
  div: binary(0xa3),
};

export const v128 = {
  load: load(simd(0x00), 4),
  loadSplat: load(simd(0x0a), 3),
  store: store(simd(0x0b), 4),
  /** `vector` with one lane replaced by the double at the address. */
  loadLane: (address: Code, offset: number, vector: Code, lane: number): Code => [
    address,
    vector,
    simd(0x57),
    3,
    unsigned(offset),
    lane,
  ],
  not: unary(simd(0x4d)),
  and: binary(simd(0x4e)),
  andNot: binary(simd(0x4f)),
  or: binary(simd(0x50)),
  xor: binary(simd(0x51)),
  select: (mask: Code, a: Code, b: Code): Code => [a, b, mask, simd(0x52)],
  anyTrue: unary(simd(0x53)),
};

export const i32x4 = {
  extractLane: (vector: Code, lane: number): Code => [vector, simd(0x1b), lane],
  replaceLane: (vector: Code, lane: number, value: Code): Code => [vector, value, simd(0x1c), lane],
};

export const i64x2 = {
  shl: binary(simd(0xcb)),
  shrS: binary(simd(0xcc)),
  shrU: binary(simd(0xcd)),
  add: binary(simd(0xce)),
  sub: binary(simd(0xd1)),
};

export const f64x2 = {
  splat: unary(simd(0x14)),
  extractLane: (vector: Code, lane: number): Code => [vector, simd(0x21), lane],
  replaceLane: (vector: Code, lane: number, value: Code): Code => [vector, value, simd(0x22), lane],
  /** Lane i of the result is lane `from[i]` of the four that the two vectors have. */
  shuffle: (a: Code, b: Code, from: readonly number[]): Code => [
    a,
    b,
    simd(0x0d),
    from.map((lane) => Array.from({ length: 8 }, (_, byte) => 8 * lane + byte)),
  ],
  eq: binary(simd(0x47)),
  ne: binary(simd(0x48)),
  lt: binary(simd(0x49)),
  le: binary(simd(0x4b)),
  ceil: unary(simd(0x74)),
  floor: unary(simd(0x75)),
  trunc: unary(simd(0x7a)),
  nearest: unary(simd(0x94)),
  abs: unary(simd(0xec)),
  neg: unary(simd(0xed)),
  sqrt: unary(simd(0xef)),
  add: binary(simd(0xf0)),
  sub: binary(simd(0xf1)),
  mul: binary(simd(0xf2)),
  div: binary(simd(0xf3)),
  min: binary(simd(0xf4)),
  max: binary(simd(0xf5)),
  pmin: binary(simd(0xf6)),
  pmax: binary(simd(0xf7)),
};

const NO_RESULT = 0x40;
const END = 0x0b;

export const control = {
  call: (index: number, ...args: Code[]): Code => [args, 0x10, unsigned(index)],
  when: (condition: Code, body: Code): Code => [condition, 0x04, NO_RESULT, body, END],
  /** Runs the body, and again while the condition holds. */
  doWhile: (body: Code, condition: Code): Code => [0x03, NO_RESULT, body, condition, 0x0d, 0, END],
  /** One of two scalars, without a branch. */
  select: (condition: Code, a: Code, b: Code): Code => [a, b, condition, 0x1b],
  return: (...results: Code[]): Code => [results, 0x0f],
  end: END,
};
