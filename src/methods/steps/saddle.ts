/** Tells a minimum from a point that only looks like one, and finds the way down from there. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { type CurvedSearch, LEAP, reach } from "./curved-search.ts";
import { Damping } from "./damping.ts";
import type { Merit } from "./merit.ts";
import type { Run } from "./run.ts";

/** Scaled curvature above the negative of this is rounding. */
export const FLAT = 1e-6;
/** Below this it is too slight to trust, and the objective itself is probed at this relative distance. */
const [NEARLY_FLAT, PROBE] = [1e-2, 0.1];
/** A flat direction stands farther from the rest than one that curves down. */
const INVERSE_ITERATIONS = { bent: 30, flat: 4 };
/** Just enough to factor where an unknown appears nowhere. */
const NO_DAMPING = 1e-30;

/** A last step that needed no damping to speak of has already shown that the problem is convex here. */
export const mayBeSaddle = ({ length, damping }: { length: number; damping: Damping }): boolean =>
  length === 0 || damping.value > FLAT || damping.wasApproximate;

/** After this many steps in a row whose Hessian was not convex, a way down is looked for; and then not for a while. */
const BENT = { steps: 6, pause: 10 };

/** On a plane of symmetry no step leaves the plane, and the negative curvature across it only damps the steps within. */
export class SymmetryWatch {
  private count = 0;

  /** After each step. Returns the totals of a lower point, if it is time to look for one and there is one. */
  escape(run: Run, search: CurvedSearch, now: Totals, isConvex: boolean): Totals | undefined {
    this.count = isConvex && this.count >= 0 ? 0 : this.count + 1;
    if (this.count < BENT.steps) return undefined;
    this.count = -BENT.pause;
    const down = negativeCurvature(run, now);
    return down && search.escape(now, down);
  }
}

/** For each entry of a flat vector of the gradient: its place in one of the step, and its reciprocal scale. */
function unknownsOf({ records, start }: StagedProgram): { first: number; places: Int32Array; weights: Float64Array } {
  const ofKinds = records.kinds.map((kind) => records.readStatic(kind.weights));
  const [gradients, steps] = [records.offsets("gradient"), records.offsets("step")];
  const weights = records.vector("gradient");
  const places = new Int32Array(weights.length);
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    const own = ofKinds[records.kindOf[stage]];
    for (let j = 0; j < own.length; j++) {
      places[gradients[stage] + j] = steps[stage] + j;
      weights[gradients[stage] + j] = own[j];
    }
  }
  return { first: gradients[start.stage], places, weights };
}

/**
 * Inverse iteration on the last factorization, which converges to the direction that curves least. Returns a function
 * that leaves that direction in the records as the step, times a factor on its relative size of 1, and measures it.
 */
function leastCurved(program: StagedProgram, rounds: number): ((factor: number) => Totals) | undefined {
  const { records } = program;
  const gradient = records.vector("gradient");
  const step = records.vector("step");
  records.write("defects", 0);
  const { first, places, weights } = unknownsOf(program);
  // A fixed, irregular start, so that it has a part along every direction.
  for (let i = first; i < places.length; i++) step[places[i]] = Math.sin(1 + 12.9898 * i * (i + 1)) / weights[i];
  let largest = 1;
  for (let round = 0; round < rounds; round++) {
    for (let i = first; i < places.length; i++) gradient[i] = (-step[places[i]] * weights[i] * weights[i]) / largest;
    records.write("gradient", gradient);
    program.solve();
    records.read("step", step);
    largest = 0;
    for (let i = first; i < places.length; i++) largest = Math.max(largest, Math.abs(step[places[i]] * weights[i]));
    if (!(largest > 0)) return undefined;
  }
  return (factor) => {
    records.write(
      "step",
      step.map((entry) => (entry * factor) / largest),
    );
    records.write("multiplierStep", 0);
    records.write("costateStep", 0);
    return program.measureStep();
  };
}

/**
 * Leaves a direction of negative curvature in the records as the step, pointing downhill, and returns its totals;
 * undefined if there is none. θ is just large enough for the factorization, so inverse iteration converges fast.
 */
export function negativeCurvature(run: Run, now: Totals): Totals | undefined {
  const { program } = run;
  program.approximation?.measure();
  const damping = new Damping();
  damping.floor = FLAT * run.dualScale(now);
  const scaled = damping.convexify(program) && damping.wasRaised && leastCurved(program, INVERSE_ITERATIONS.bent);
  if (!scaled) return undefined;
  const downhill = scaled(1);
  const chosen = downhill.slope + downhill.estimateSlope > 0 ? scaled(-1) : downhill;
  return chosen.curvature < 0 ? chosen : undefined;
}

/**
 * Whether a step met next to no curvature, so that the Hessian cannot tell a minimum from an inflection. That is judged by
 * the first scales, since the present ones shrink with an objective that vanishes there.
 */
export function isFlatAlong({ scaling: { scales }, rescaling: { first } }: Run, step: Totals): boolean {
  return step.curvature * Math.min(1, scales.objective / first.objective) <= NEARLY_FLAT * step.stepSize ** 2;
}

/** Looks both ways along the flattest direction. True if the trial point is then lower by more than `leastGain`. */
export function isInflection(
  { program, scaling, rescaling }: Run,
  merit: Merit,
  now: Totals,
  leastGain: number,
): boolean {
  const damping = new Damping();
  damping.floor = FLAT;
  const scaled = damping.convexify(program) && leastCurved(program, INVERSE_ITERATIONS.flat);
  if (!scaled) return false;
  // An unknown that vanishes here has taken its scale down with it.
  const shrink = scaling.scales.groups.reduce((most, scale, i) => Math.max(most, rescaling.first.groups[i] / scale), 1);
  return [...new Set([PROBE, -PROBE, PROBE * shrink, -PROBE * shrink])].some((factor) => {
    const length = reach(scaled(factor).gapUse, 0.9);
    return merit.at(program.trial(length)) < merit.at(now) - leastGain;
  });
}

/**
 * An unknown whose scale is far too small has a scaled gradient that passes any tolerance, and damping holds it still.
 * Newton's step does not depend on scales, so it shows this. Returns its totals if it leaves the scales far behind.
 */
export function undampedLeap({ program }: Run): Totals | undefined {
  const damping = new Damping();
  damping.floor = NO_DAMPING;
  const step = damping.convexify(program) ? program.newtonStep() : undefined;
  return step && step.stepSize > LEAP ? step : undefined;
}
