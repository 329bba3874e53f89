/**
 * An adaptive integrator for stiff systems and DAEs of index 1: the linearly implicit Euler method, extrapolated to a step
 * of zero. spec/implicit-stages.md has the formulas. It has nothing in common with the stages, and so can check them.
 */
import { type Integration, type IntegrationOptions, type Rates, shortestStep } from "./dormand-prince.ts";
import { rootOf, slopesOf, solverOf } from "./roots.ts";

/** How many Euler steps each estimate takes. Each further one raises the order by one. */
const DIVISIONS = [1, 2, 3, 4, 6, 8, 12];
/** With fewer, two estimates agree by chance too often. */
const LEAST_ESTIMATES = 4;
/** Extrapolation multiplies rounding by some hundreds. */
const TIGHTEST = 1e-10;
/** An algebraic is solved for again after each step, so its error need only show that it has kept to its root. */
const ALGEBRAIC_WEIGHT = 1e-4;
const MOST_GROWTH = 5;

/** B·y′ = rates(t, y), where B is the identity but for a zero at each of the `algebraics`. */
export interface System {
  rates: Rates;
  algebraics: readonly number[];
  scales: readonly number[];
}

/** y, with the algebraics moved to where their equations hold. */
function settled({ rates, algebraics, scales }: System, t: number, y: readonly number[]): number[] {
  const own = (all: readonly number[]): number[] => algebraics.map((j) => all[j]);
  const placed = (z: readonly number[]): number[] => {
    const whole = [...y];
    for (const [i, j] of algebraics.entries()) whole[j] = z[i];
    return whole;
  };
  return placed(algebraics.length ? rootOf((z) => own(rates(t, placed(z))), own(y), own(scales)) : []);
}

/** A point of the solution, with the derivatives that all steps from it use. */
export class Departure {
  readonly values: readonly number[];
  private readonly slopes: number[][];
  private readonly trend: number[];
  private readonly isState: boolean[];

  constructor(
    private readonly system: System,
    readonly t: number,
    readonly y: number[],
    span: number,
  ) {
    const { rates, algebraics, scales } = system;
    this.values = rates(t, y);
    this.isState = y.map((_, j) => !algebraics.includes(j));
    this.slopes = slopesOf((at) => rates(t, at), y, this.values, scales);
    [this.trend] = slopesOf(([at]) => rates(at, y), [t], this.values, [span]);
    // The estimates converge with any matrix, so one that is not finite need not end the flight.
    for (const column of [...this.slopes, this.trend])
      for (const [i, slope] of column.entries()) if (!Number.isFinite(slope)) column[i] = 0;
  }

  /** The time in which the fastest state responds. A longer first step could pass over its transient unseen. */
  get responseTime(): number {
    const { scales } = this.system;
    const speedOf = (i: number): number =>
      this.slopes.reduce((sum, column, j) => sum + Math.abs(column[i]) * scales[j], 0) / scales[i];
    return 1 / this.y.reduce((most, _, i) => (this.isState[i] ? Math.max(most, speedOf(i)) : most), 0);
  }

  /** Raises the order until the last two estimates agree. `error` is their distance, over the tolerance. */
  step(h: number, tolerance: number): { end: number[]; error: number; order: number } {
    let [changes, error]: [number[][], number] = [[], Number.NaN];
    for (const [row, count] of DIVISIONS.entries()) {
      const raised = [this.euler(h, count)];
      for (const [k, earlier] of changes.entries()) {
        const ratio = count / DIVISIONS[row - 1 - k] - 1;
        raised.push(raised[k].map((value, j) => value + (value - earlier[j]) / ratio));
      }
      changes = raised;
      if (changes.length < LEAST_ESTIMATES) continue;
      error = this.distance(changes[row], changes[row - 1]) / tolerance;
      if (!(error > 1)) break;
    }
    const order = changes.length;
    return { end: this.y.map((value, j) => value + changes[order - 1][j]), error, order };
  }

  /** What is left of a small error in the states after a time h: (B − hJ)⁻¹B·error. */
  lasting(error: readonly number[], h: number): number[] {
    return this.solverFor(h)(error.map((value, j) => (this.isState[j] ? value : 0)));
  }

  private solverFor(h: number): (b: readonly number[]) => number[] {
    const { slopes, isState } = this;
    return solverOf((i, j) => (i === j && isState[i] ? 1 : 0) - h * slopes[j][i], this.system.scales);
  }

  /** The change over `count` steps of length h, each  (B − hJ)·Δ = h·rates + h²·∂rates/∂t. */
  private euler(length: number, count: number): number[] {
    const { t, y, trend } = this;
    const h = length / count;
    const solve = this.solverFor(h);
    const [change, point, pushes] = [y.slice().fill(0), y.slice(), y.slice()];
    for (let step = 0; step < count; step++) {
      const values = step ? this.system.rates(t + step * h, point) : this.values;
      for (let i = 0; i < y.length; i++) pushes[i] = h * (values[i] + h * trend[i]);
      const added = solve(pushes);
      for (let j = 0; j < y.length; j++) {
        change[j] += added[j];
        point[j] = y[j] + change[j];
      }
    }
    return change;
  }

  private distance(change: readonly number[], other: readonly number[]): number {
    return this.y.reduce((most, value, j) => {
      const size = this.system.scales[j] + Math.max(Math.abs(value), Math.abs(value + change[j]));
      return Math.max(most, ((this.isState[j] ? 1 : ALGEBRAIC_WEIGHT) * Math.abs(change[j] - other[j])) / size);
    }, 0);
  }
}

/**
 * As `integrate`, but it chooses its own first step. At the indices `algebraics`, `rates` gives the residuals of
 * equations, and `start` a guess.
 */
export function integrateStiff(
  rates: Rates,
  from: number,
  to: number,
  start: readonly number[],
  options: IntegrationOptions & Partial<Pick<System, "algebraics">> = {},
): Integration {
  const { scales = start.map(() => 1), algebraics = [], maxSteps = 10_000, onStep } = options;
  const tolerance = Math.max(options.tolerance ?? 0, TIGHTEST);
  const system = { rates, algebraics, scales };
  const shortest = shortestStep(from, to);
  let here = new Departure(system, from, settled(system, from, start), to - from);
  let [steps, proposed, wasRejected] = [0, Math.min(to - from, here.responseTime), false];
  const ending = (status: Integration["status"]): Integration => ({
    status,
    t: here.t,
    x: [...here.y],
    steps,
    nextStep: proposed,
  });
  if (!(to > from)) return ending(to <= from ? "done" : "not-finite");

  while (here.t < to) {
    if (![...here.y, ...here.values].every(Number.isFinite)) return ending("not-finite");
    if (steps >= maxSteps) return ending("step-limit");
    steps++;
    const [origin, isShortest, length] = [here, proposed <= shortest, Math.max(proposed, shortest)];
    const next = origin.t + 1.01 * length >= to ? to : origin.t + length;
    const { end, error, order } = origin.step(next - origin.t, tolerance);
    const reached = error <= 1 || isShortest ? settled(system, next, end) : [Number.NaN];
    const isAccepted = reached.every(Number.isFinite);
    if (isShortest && !isAccepted) return ending("not-finite");

    // A step that needed fewer estimates than there are can grow by using more.
    const growth = Math.max(0.9 * error ** (-1 / order) || 0, order < DIVISIONS.length ? 2 : 0);
    const [least, most] = isAccepted ? [0.5, wasRejected ? 1 : MOST_GROWTH] : [0.2, error > 1 ? 0.9 : 0.2];
    [proposed, wasRejected] = [(next - origin.t) * Math.min(most, Math.max(least, growth)), !isAccepted];
    if (!isAccepted) continue;
    // A point within the step is the end of a shorter one.
    const within = (t: number): number[] =>
      t > origin.t ? settled(system, t, origin.step(t - origin.t, tolerance).end) : origin.y;
    onStep?.({ from: origin.t, to: next, at: (t) => [...(t === next ? reached : within(t))] });
    here = new Departure(system, next, reached, to - from);
  }
  return ending("done");
}
