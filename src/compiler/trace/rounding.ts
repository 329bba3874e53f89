import { DataRead } from "../graph/data-read.ts";
import type { Node } from "../graph/graph.ts";
import { type Arithmetic, ON_NUMBERS } from "../graph/operations.ts";
import { reachable } from "../graph/walk.ts";

/** Allowed to each operation: a few hundred ulp cover expanded powers, reciprocals and a table's own order of sums. */
const RELATIVE_ERROR = 1e-13;

const SINGLE_ERROR = 2 ** -22;

export interface Rounding {
  /** Whether any number may have been rounded to single precision. */
  hasSingles?: boolean;
  /** A product with the constant 0 has lost its sign, so by default no zero is sure of its own. */
  trustsZeros?: boolean;
}

const EXACT: ReadonlySet<string> = new Set(["lt", "le", "eq", "floor", "ceil", "trunc", "min", "max"]);
const WHOLE: ReadonlySet<string> = new Set(["add", "sub", "mul", "neg"]);

interface Estimate {
  readonly value: number;
  readonly error: number;
}

/**
 * How far rounding alone could move each root, by a running error analysis. The bound is large after cancellation, and
 * infinite on the edge of a branch or of a domain, and after an overflow.
 */
export function roundingErrors(
  roots: readonly Node[],
  inputs: readonly Node[],
  sample: ArrayLike<number>,
  { hasSingles, trustsZeros }: Rounding,
): number[] {
  const limits = { relative: hasSingles ? SINGLE_ERROR : RELATIVE_ERROR, least: trustsZeros ? 0 : Number.MIN_VALUE };
  const given = (value: number): Estimate => ({ value, error: hasSingles ? SINGLE_ERROR * Math.abs(value) : 0 });
  const estimates = new Map<Node, Estimate>(inputs.map((input, i) => [input, given(sample[i])]));
  const estimateOf = (node: Node): Estimate => estimates.get(node) as Estimate;
  for (const node of reachable(roots)) {
    if (node.opaque instanceof DataRead) {
      const index = estimateOf(node.args[0]);
      const { value = Number.NaN } = estimates.get(node.opaque.entries[index.value]) ?? {};
      estimates.set(node, { value, error: index.error > RELATIVE_ERROR / 2 ? Number.POSITIVE_INFINITY : 0 });
    }
    if (!estimates.has(node)) estimates.set(node, estimate(node, node.args.map(estimateOf), limits));
  }
  return roots.map((root) => estimateOf(root).error);
}

function estimate(
  node: Node,
  args: readonly Estimate[],
  { relative, least }: { relative: number; least: number },
): Estimate {
  if (args.length === 0 && !node.opaque) return { value: node.value, error: least };
  if (node.op === "select") {
    const taken = args[args[0].value ? 1 : 2];
    return args[0].error > 0 ? { value: taken.value, error: Number.POSITIVE_INFINITY } : taken;
  }

  const values = args.map(({ value }) => value);
  const value = compute(node, values);
  const isLogic = node.op === "and" || node.op === "or" || node.op === "not";
  if (isLogic) {
    const isDecided = args.some((arg) => arg.error === 0 && arg.value === Number(node.op === "or"));
    return { value, error: isDecided ? 0 : Math.max(...args.map(({ error }) => error)) };
  }
  if (node.op === "eq" && node.args[0] === node.args[1]) return { value, error: 0 };

  let error = 0;
  args.forEach((arg, i) => {
    if (arg.error === 0) return;
    const moves = [-arg.error, arg.error].map((step) =>
      distance(compute(node, values.with(i, arg.value + step)), value),
    );
    error += Number.isFinite(arg.error) ? Math.max(...moves) : Number.POSITIVE_INFINITY;
  });
  if (Number.isNaN(value) || EXACT.has(node.op)) return { value, error };
  // Sums and products of whole numbers, such as indices, do not round.
  const isWhole = WHOLE.has(node.op) && [value, ...values].every(Number.isSafeInteger);
  if (isWhole) return { value, error: error + least };
  const underflow = values.includes(0) ? least : Number.MIN_VALUE;
  return { value, error: error + relative * Math.abs(value) + underflow };
}

function compute({ op, opaque }: Node, [a, b, ...rest]: number[]): number {
  if (!opaque) return ON_NUMBERS[op as Arithmetic](a, b, 0);
  try {
    return opaque.evaluate([a, b, ...rest].filter((value) => value !== undefined));
  } catch {
    return Number.NaN;
  }
}

function distance(a: number, b: number): number {
  if (Object.is(a, b)) return 0;
  return Number.isNaN(a - b) ? Number.POSITIVE_INFINITY : Math.abs(a - b);
}
