/** The operations of an expression graph, each with its meaning on numbers. A condition is 1 or 0. */

/** Functions of one argument that `Math` has under the same name. */
export const MATH_FUNCTIONS = [
  "sqrt",
  "abs",
  "floor",
  "ceil",
  "trunc",
  "exp",
  "expm1",
  "log",
  "log1p",
  "cbrt",
  "sin",
  "cos",
  "tan",
  "asin",
  "acos",
  "atan",
  "sinh",
  "cosh",
  "tanh",
  "asinh",
  "acosh",
  "atanh",
] as const;

export type MathFunction = (typeof MATH_FUNCTIONS)[number];

const mathFunctions = Object.fromEntries(MATH_FUNCTIONS.map((name) => [name, Math[name]]));

export const ON_NUMBERS = {
  ...(mathFunctions as Record<MathFunction, (a: number) => number>),
  neg: (a: number) => -a,
  add: (a: number, b: number) => a + b,
  sub: (a: number, b: number) => a - b,
  mul: (a: number, b: number) => a * b,
  div: (a: number, b: number) => a / b,
  pow: (a: number, b: number) => a ** b,
  atan2: (a: number, b: number) => Math.atan2(a, b),
  min: (a: number, b: number) => Math.min(a, b),
  max: (a: number, b: number) => Math.max(a, b),
  // One machine instruction each, for the solver's own passes: a NaN in `b` is ignored.
  smaller: (a: number, b: number) => (Number.isNaN(b) ? a : Math.min(a, b)),
  larger: (a: number, b: number) => (Number.isNaN(b) ? a : Math.max(a, b)),
  lt: (a: number, b: number) => Number(a < b),
  le: (a: number, b: number) => Number(a <= b),
  eq: (a: number, b: number) => Number(a === b),
  and: (a: number, b: number) => a & b,
  or: (a: number, b: number) => a | b,
  not: (a: number) => 1 - a,
  select: (condition: number, a: number, b: number) => (condition ? a : b),
};

export type Arithmetic = keyof typeof ON_NUMBERS;

/** `call` applies an opaque function: a table, a black box or a look-up in memory. */
export type Operation = Arithmetic | "constant" | "input" | "call";

export const CONDITIONS: ReadonlySet<Operation> = new Set(["lt", "le", "eq", "and", "or", "not"]);
