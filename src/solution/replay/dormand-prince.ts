/** The adaptive Dormand–Prince 5(4) pair, with its dense output of order 4. */

/** x′ = f(t, x). It returns a new array. */
export type Rates = (t: number, x: readonly number[]) => readonly number[];

/** An accepted step. */
export interface DenseStep {
  from: number;
  to: number;
  /** The state at a time from `from` to `to`. */
  at(t: number): number[];
}

export interface IntegrationOptions {
  /** Each step's error in x[i] stays below tolerance · (scales[i] + |x[i]|). 1e-10 by default. */
  tolerance?: number;
  /** Positive typical sizes; 1 by default. */
  scales?: readonly number[];
  /** The `nextStep` of the integration before, when this one continues it. By default, the whole span. */
  firstStep?: number;
  /** Accepted and rejected; 10,000 by default. */
  maxSteps?: number;
  onStep?: (step: DenseStep) => void;
}

export interface Integration {
  /** "step-limit" comes of stiffness, or of chatter along a discontinuity. */
  status: "done" | "not-finite" | "step-limit";
  /** The last point reached, which is the end of the span only when the status is "done". */
  t: number;
  x: number[];
  steps: number;
  nextStep: number;
}

const C = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
/** The last row is the result of order 5, so the last slope of a step is the first of the next. */
const A = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
/** The weights of order 5 less those of order 4. */
const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
/** The weights of the quartic term of the dense output. */
const QUARTIC = [
  -12715105075 / 11282082432,
  0,
  87487479700 / 32700410799,
  -10690763975 / 1880347072,
  701980252875 / 199316789632,
  -1453857185 / 822651844,
  69997945 / 29380423,
];

/** As a share of the span. A step this short is taken whatever its error, which carries the solution over a jump. */
const SHORTEST_STEP = 1e-12;

export const shortestStep = (from: number, to: number): number =>
  Math.max(SHORTEST_STEP * (to - from), 4 * Number.EPSILON * Math.max(Math.abs(from), Math.abs(to)));

type Slopes = readonly (readonly number[])[];

/** x + h Σ weights[j] · slopes[j] */
export function advanced(x: readonly number[], h: number, weights: readonly number[], slopes: Slopes): number[] {
  return x.map((value, i) => value + h * weighted(weights, slopes, i));
}

function weighted(weights: readonly number[], slopes: Slopes, i: number): number {
  let sum = 0;
  for (let j = 0; j < weights.length; j++) sum += weights[j] * slopes[j][i];
  return sum;
}

/** The cubic through both ends and their slopes, plus θ²(1 − θ)² times the quartic term. */
function denseStep(from: number, to: number, x: readonly number[], end: readonly number[], slopes: Slopes): DenseStep {
  const h = to - from;
  const at = (t: number): number[] => {
    const theta = (t - from) / h;
    return x.map((value, i) => {
      const change = end[i] - value;
      const lead = h * slopes[0][i] - change;
      const bend = change - h * slopes[6][i] - lead + (1 - theta) * h * weighted(QUARTIC, slopes, i);
      return value + theta * (change + (1 - theta) * (lead + theta * bend));
    });
  };
  return { from, to, at };
}

/** Integrates forward from x(from) = start. It always returns, within `maxSteps`. */
export function integrate(
  rates: Rates,
  from: number,
  to: number,
  start: readonly number[],
  { tolerance = 1e-10, scales, firstStep, maxSteps = 10_000, onStep }: IntegrationOptions = {},
): Integration {
  const shortest = shortestStep(from, to);
  let [t, x, steps] = [from, [...start], 0];
  let proposed = firstStep || to - from;
  const ending = (status: Integration["status"]): Integration => ({ status, t, x, steps, nextStep: proposed });
  if (!(to > from)) return ending(to <= from ? "done" : "not-finite");

  let slope = rates(t, x);
  if (![...x, ...slope].every(Number.isFinite)) return ending("not-finite");
  let wasRejected = false;
  while (t < to) {
    if (steps >= maxSteps) return ending("step-limit");
    steps++;
    const isShortest = proposed <= shortest;
    const length = Math.max(proposed, shortest);
    const next = t + 1.01 * length >= to ? to : t + length;
    const h = next - t;
    const slopes = [slope];
    let end = x;
    for (let j = 1; j < A.length; j++) {
      end = advanced(x, h, A[j], slopes);
      slopes.push(rates(C[j] === 1 ? next : t + C[j] * h, end));
    }
    let error = 0;
    for (let i = 0; i < x.length; i++) {
      const size = (scales?.[i] ?? 1) + Math.max(Math.abs(x[i]), Math.abs(end[i]));
      error = Math.max(error, Number.isFinite(size) ? Math.abs(h * weighted(ERROR, slopes, i)) / size : Number.NaN);
    }
    if (isShortest && !Number.isFinite(error)) return ending("not-finite");

    const growth = Math.min(wasRejected ? 1 : 5, Math.max(0.2, 0.9 * (tolerance / error) ** 0.2 || 0));
    wasRejected = !(error <= tolerance || isShortest);
    // A step that the span cut short says nothing against the longer one.
    proposed = !wasRejected && next === to ? Math.max(proposed, growth * h) : growth * h;
    if (wasRejected) continue;
    onStep?.(denseStep(t, next, x, end, slopes));
    [t, x, slope] = [next, end, slopes[6]];
  }
  return ending("done");
}
