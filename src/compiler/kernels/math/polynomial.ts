import type { Lanes } from "./lanes.ts";

/** Later terms are below rounding error for every series here, on its interval. */
const TAYLOR_DEGREE = 26;

export const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

type Term = (n: number) => number;
type Interval = [low: number, high: number];

/** Σ term(n) xⁿ on an interval, as a polynomial of the given degree. It is fitted on first use, to keep loading quick. */
export function series(term: Term, interval: Interval, degree: number): (x: Lanes) => Lanes {
  let coefficients: number[] | undefined;
  return (x) => {
    coefficients ??= economized(term, interval, degree);
    return polynomial(x, coefficients);
  };
}

/**
 * A nearly minimax polynomial for the Taylor series, lowest coefficient first, by Chebyshev economization:
 * each term above `degree` is cancelled by a multiple of the interval's monic Chebyshev polynomial of that degree.
 */
function economized(term: Term, [low, high]: Interval, degree: number): number[] {
  const middle = (low + high) / 2;
  const radius = (high - low) / 2;
  const chebyshev = [[1], [-middle, 1]];
  for (let n = 1; n < TAYLOR_DEGREE; n++) {
    const [previous, last] = chebyshev.slice(-2);
    const weight = radius ** 2 / (n === 1 ? 2 : 4);
    chebyshev.push([0, ...last].map((shifted, i) => shifted - middle * (last[i] ?? 0) - weight * (previous[i] ?? 0)));
  }

  // The corrections are summed apart from the terms, so that each coefficient is rounded once.
  const corrections = new Array<number>(TAYLOR_DEGREE + 1).fill(0);
  for (let n = TAYLOR_DEGREE; n > degree; n--) {
    const leading = term(n) + corrections[n];
    for (let i = 0; i < n; i++) corrections[i] -= leading * chebyshev[n][i];
  }
  return corrections.slice(0, degree + 1).map((correction, n) => term(n) + correction);
}

/** Estrin's scheme, (c₀ + c₁x) + (c₂ + c₃x)x² + ..., whose depth is the logarithm of the degree. */
function polynomial(x: Lanes, coefficients: readonly (Lanes | number)[]): Lanes {
  const pairs: (Lanes | number)[] = [];
  for (let i = 0; i < coefficients.length; i += 2) {
    pairs.push(i + 1 < coefficients.length ? x.mul(coefficients[i + 1]).add(coefficients[i]) : coefficients[i]);
  }
  return pairs.length === 1 ? (pairs[0] as Lanes) : polynomial(x.square(), pairs);
}
