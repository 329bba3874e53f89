// Vector algebra on plain arrays. Model functions may call imported helpers like these.

export type Vector = readonly number[];

export const sum = (a: Vector) => a.reduce((total, x) => total + x, 0);
export const dot = (a: Vector, b: Vector) => sum(a.map((x, i) => x * b[i]));
export const squared = (a: Vector) => dot(a, a);
export const scaled = (factor: number, a: Vector) => a.map((x) => factor * x);
export const plus = (a: Vector, b: Vector) => a.map((x, i) => x + b[i]);
export const minus = (a: Vector, b: Vector) => a.map((x, i) => x - b[i]);
export const times = (matrix: readonly Vector[], a: Vector) => matrix.map((row) => dot(row, a));
export const cross = ([ax, ay, az]: Vector, [bx, by, bz]: Vector) => [
  ay * bz - az * by,
  az * bx - ax * bz,
  ax * by - ay * bx,
];

/** The point a fraction `s` of the way from `a` to `b`. */
export const toward = (a: Vector, b: Vector, s: number) => plus(scaled(1 - s, a), scaled(s, b));
