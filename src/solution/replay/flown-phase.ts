/** One phase of a solution, between its nodes: by the phase's own Runge–Kutta steps, or by the adaptive integrator. */

import { insideStage } from "../../compiler/transcribe/stage-time.ts";
import { TABLEAUS } from "../../compiler/transcribe/tableaus.ts";
import { type CheckedPhase, type Entry, nodeVariables, type Variable } from "../../model/checked.ts";
import type { PhaseSolution } from "../types.ts";
import { algebraicIndices, withRoot } from "./algebraic-values.ts";
import { collocated } from "./collocated.ts";
import { advanced, type Rates } from "./dormand-prince.ts";
import { FlatPhase, flatten, type Named } from "./flat-phase.ts";
import type { Flown } from "./flown.ts";

/** A variable that stays below this share of its typical size is zero but for rounding. */
const NEGLIGIBLE = 1e-6;

export const entriesOf = (variables: readonly Variable[]): Entry[] => variables.flatMap(({ entries }) => entries);

export class FlownPhase extends FlatPhase {
  readonly time: readonly number[];
  readonly stages: number;
  /** Whether it takes an implicit integrator. */
  readonly isStiff: boolean;
  private readonly solved: PhaseSolution;
  private readonly firstIndex: number;
  private readonly isLinear: boolean[];

  constructor(flown: Flown, index: number) {
    super(flown.model[index], flown.parameters);
    this.solved = flown.phases[index];
    this.time = this.solved.time;
    this.stages = this.time.length - 1;
    this.isStiff = this.phase.integrator === "radau";
    this.firstIndex = index === 0 ? (flown.firstIndex ?? 0) : 0;
    this.isLinear = this.phase.controls.flatMap(({ entries, hold }) => entries.map(() => hold === "linear"));
  }

  namedAt(variables: readonly Variable[], node: number): Named {
    return Object.fromEntries(variables.map(({ name }) => [name, this.solved.values[name][node]]));
  }

  statesAt(node: number): number[] {
    return flatten(this.phase.states, this.namedAt(this.phase.states, node));
  }

  /** The states and then the algebraics. `x` takes the place of the states, or of both. */
  pointAt(node: number, x: readonly number[] = this.statesAt(node)): number[] {
    return [...x, ...flatten(this.flown, this.namedAt(this.flown, node)).slice(x.length)];
  }

  controlsAt(node: number): number[] {
    return flatten(this.phase.controls, this.namedAt(this.phase.controls, node));
  }

  /** The model's k. */
  indexOf(node: number): number {
    return this.firstIndex + node;
  }

  recordAt(node: number, x?: readonly number[]): Named {
    return this.record(this.time[node], this.indexOf(node), this.pointAt(node, x), this.controlsAt(node));
  }

  /** The record at a node for another state, with the algebraics that go with it. */
  recordFor(node: number, x: readonly number[], { states, flown }: Scales): Named {
    return withRoot(this.phase, this.recordAt(node, x), flown.slice(states.length));
  }

  /** A held control keeps its value to the very end of the stage. */
  controlsIn(stage: number): (t: number) => number[] {
    const first = this.controlsAt(stage);
    const [from, to] = [this.time[stage], this.time[stage + 1]];
    if (!this.isLinear.includes(true) || !(to > from)) return () => first;
    const last = this.controlsAt(stage + 1);
    return (t) => first.map((u, i) => (this.isLinear[i] ? u + ((t - from) / (to - from)) * (last[i] - u) : u));
  }

  ratesIn(stage: number): Rates {
    const controls = this.controlsIn(stage);
    return (t, x) => this.rates(this.timeIn(stage, t), this.indexOf(stage), x, controls(t));
  }

  /** The time that the model's functions see within a stage. */
  timeIn(stage: number, t: number): number {
    return this.isDiscrete ? t : insideStage(t, this.time[0], this.time[stage], this.time[stage + 1]);
  }

  /**
   * The steps that the solver took from the start of a stage, the last of them cut short at `until`. Implicit ones need
   * `scales`, and seek their points by the path `near`, or else by their first.
   */
  stepped(
    stage: number,
    rates: Rates,
    start: readonly number[],
    {
      until = this.time[stage + 1],
      scales = [],
      near,
    }: { until?: number; scales?: readonly number[]; near?: (t: number) => readonly number[] },
  ): number[] {
    const { integrator, substeps } = this.phase;
    const { a, b, c } = TABLEAUS[integrator];
    const length = (this.time[stage + 1] - this.time[stage]) / substeps;
    let x = [...start];
    for (let step = 0; step < substeps; step++) {
      const t = this.time[stage] + step * length;
      const h = Math.min(length, until - t);
      if (!(h > 0)) break;
      if (this.isStiff) {
        const first = x;
        x = collocated({ rates, algebraics: algebraicIndices(this.phase), scales }, t, h, x, near ?? (() => first));
        continue;
      }
      const slopes: (readonly number[])[] = [];
      for (const [i, weights] of a.entries()) slopes.push(rates(t + c[i] * h, advanced(x, h, weights, slopes)));
      x = advanced(x, h, b, slopes);
    }
    return x;
  }
}

/** `flown` has those of the states, and then of the algebraics. */
export type Scales = Record<"states" | "flown" | "controls", number[]>;

/** For each phase: the declared `scale` of each entry, or else the largest size that its name has at any node. */
export function scalesOf({ model, phases, typicalSizes }: Flown): Scales[] {
  const largest = new Map<string, number>();
  model.forEach((phase, index) => {
    for (const { name, entries } of nodeVariables(phase)) {
      entries.forEach(({ label }, i) => {
        let size = largest.get(label) ?? 0;
        for (const value of phases[index].values[name])
          size = Math.max(size, Math.abs(typeof value === "number" ? value : value[i]) || 0);
        largest.set(label, size);
      });
    }
  });
  const scaleOf = (entry: Entry): number => {
    const size = largest.get(entry.label) ?? 0;
    const typical = typicalSizes?.get(entry);
    return entry.scale ?? (size > NEGLIGIBLE * (typical ?? 0) ? size : (typical ?? 1));
  };
  return model.map(({ states, controls, algebraics }: CheckedPhase) => ({
    states: entriesOf(states).map(scaleOf),
    flown: entriesOf([...states, ...algebraics]).map(scaleOf),
    controls: entriesOf(controls).map(scaleOf),
  }));
}

/** |x − y| / scale, for each of the scales; infinite where either is NaN. */
export const distances = (x: readonly number[], y: readonly number[], scales: readonly number[]): number[] =>
  scales.map((scale, i) => (Number.isNaN(x[i] - y[i]) ? Infinity : Math.abs(x[i] - y[i]) / scale));

/** Of numbers that are not negative. Unlike `Math.max(...values)`, it takes lists of any length. */
export const largestOf = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0);
