import { coefficientCount, type Spline, type SplineAxis } from "./spline-form.ts";

/** The spline at x or, with `orders`, its partial derivative of that order along each axis. */
export function evaluateSpline(spline: Spline, x: readonly number[], orders?: readonly number[]): number {
  return contract(spline, x, orders, 0, 0);
}

/** Sums over the basis functions of axis `depth` and those after it. `outer` indexes the axes before it. */
function contract(
  spline: Spline,
  x: readonly number[],
  orders: readonly number[] | undefined,
  depth: number,
  outer: number,
): number {
  const axis = spline.axes[depth];
  const cell = cellOf(axis.points, x[depth]);
  const first = outer * coefficientCount(axis) + axis.firsts[cell];
  const isLast = depth === spline.axes.length - 1;
  let sum = 0;
  for (let j = 0; j < axis.order; j++) {
    const inner = isLast ? spline.coefficients[first + j] : contract(spline, x, orders, depth + 1, first + j);
    sum += inner * basisValue(axis, cell, j, x[depth], orders?.[depth] ?? 0);
  }
  return sum;
}

/** The number of points at or below x. */
export function cellOf(points: Float64Array, x: number): number {
  let low = 0;
  let high = points.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (points[middle] <= x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Σ b[p] · p!/(p − m)! · (x − origin)^(p − m) for derivative m, by Horner's rule. */
function basisValue(
  { order, origins, basis }: SplineAxis,
  cell: number,
  j: number,
  x: number,
  derivative: number,
): number {
  const offset = x - origins[cell];
  let value = 0;
  for (let p = order - 1; p >= derivative; p--) {
    let term = basis[(cell * order + j) * order + p];
    for (let m = 0; m < derivative; m++) term *= p - m;
    value = value * offset + term;
  }
  return value;
}
