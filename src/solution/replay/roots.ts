/** Linear and nonlinear equations on plain arrays, for functions that are known only by their values. */

export type Residuals = (y: readonly number[]) => readonly number[];

/** Of a difference, as a share of its variable's size: about half the digits are left. */
const DIFFERENCE = 1e-8;
/** Corrections, as shares of the sizes: one that is rounding, and one that is so if no step shortens it. */
const [SETTLED, NOISE] = [1e-13, 1e-8];
/** Newton's method comes down an exponential by one unit a step, and a finite one is at most 709 units up. */
const MOST_ITERATIONS = 800;
const SHORTEST_STEP = 1e-12;

/** ∂f/∂y by columns. Each difference goes to a side on which f is finite; `values` are f(y). */
export function slopesOf(
  f: Residuals,
  y: readonly number[],
  values: readonly number[],
  scales: readonly number[],
): number[][] {
  return y.map((value, j) => {
    const towards = (side: number): number[] => {
      const moved = value + side * DIFFERENCE * (Math.abs(value) + scales[j]);
      return f(y.with(j, moved)).map((changed, i) => (changed - values[i]) / (moved - value));
    };
    const ahead = towards(1);
    return ahead.every(Number.isFinite) ? ahead : towards(-1);
  });
}

/** Factors a matrix, and returns b ↦ A⁻¹b. Pivots are compared with the rows in the `scales` of the unknowns. */
export function solverOf(
  entry: (row: number, column: number) => number,
  scales: readonly number[],
): (b: readonly number[]) => number[] {
  const n = scales.length;
  const [lu, sizes, order]: number[][] = [[], [], []];
  for (let i = 0; i < n; i++) {
    let size = 0;
    for (let j = 0; j < n; j++) {
      const value = entry(i, j);
      lu.push(value);
      size = Math.max(size, Math.abs(value) * scales[j]);
    }
    sizes.push(size);
    order.push(i);
  }
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) {
      if (Math.abs(lu[order[i] * n + k]) * sizes[order[best]] > Math.abs(lu[order[best] * n + k]) * sizes[order[i]])
        best = i;
    }
    const pivot = order[best] * n;
    order[best] = order[k];
    order[k] = pivot / n;
    for (let i = k + 1; i < n; i++) {
      const row = order[i] * n;
      if (lu[row + k] === 0) continue;
      lu[row + k] /= lu[pivot + k];
      for (let j = k + 1; j < n; j++) lu[row + j] -= lu[row + k] * lu[pivot + j];
    }
  }
  return (b) => {
    const x: number[] = [];
    for (let i = 0; i < n; i++) {
      let sum = b[order[i]];
      for (let j = 0, row = order[i] * n; j < i; j++) sum -= lu[row + j] * x[j];
      x.push(sum);
    }
    for (let i = n - 1; i >= 0; i--) {
      let sum = x[i];
      for (let j = i + 1, row = order[i] * n; j < n; j++) sum -= lu[row + j] * x[j];
      x[i] = sum / lu[order[i] * n + i];
    }
    return x;
  };
}

/** The root that damped Newton steps reach from the guess; NaN if they reach none. */
export function rootOf(
  f: Residuals,
  guess: readonly number[],
  scales: readonly number[],
  slopesAt = (y: readonly number[], values: readonly number[]): number[][] => slopesOf(f, y, values, scales),
): number[] {
  const less = (from: readonly number[], length: number, step: readonly number[]): number[] =>
    from.map((value, j) => value - length * step[j]);
  let [y, values] = [guess, f(guess)];
  if (values.every((value) => value === 0)) return [...guess];
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const [base, slopes] = [y, slopesAt(y, values)];
    const sizeOf = (step: readonly number[]): number =>
      Math.hypot(...step.map((value, j) => value / (scales[j] + Math.abs(base[j]))));
    const solve = solverOf((i, j) => slopes[j][i], scales);
    const step = solve(values);
    const size = sizeOf(step);
    if (size <= SETTLED) return less(base, 1, step);
    let length = 1;
    for (; length >= SHORTEST_STEP && size < Infinity; length /= 2) {
      y = less(base, length, step);
      values = f(y);
      const next = solve(values);
      if (sizeOf(next) <= SETTLED) return less(y, 1, next);
      if (sizeOf(next) < (1 - length / 4) * size) break;
      if (size < NOISE) return [...base];
    }
    if (length < SHORTEST_STEP || !(size < Infinity)) break;
  }
  return guess.map(() => Number.NaN);
}
