/** Tells a minimum from a point that only looks like one, and finds the way down from there. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { type CurvedSearch, LEAP, reach } from "./curved-search.ts";
import { Damping } from "./damping.ts";
import { leastCurved } from "./least-curved.ts";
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
/** A faint curvature is followed until it promises about this share of the objective's scale, unless it is this share of its terms. */
const [FAINT_GAIN, ROUNDING] = [1e-2, 1e-11];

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

/**
 * From a θ that fails and one that is factored, factors at under twice the least that serves. Each round of inverse
 * iteration then more than doubles the most negative curvature's part against every one that is not negative.
 */
function factorNearLeast(program: StagedProgram, fails: number, serves: number): void {
  const factorsAt = (damping: number): boolean => {
    program.set("damping", damping);
    return program.factorNewton();
  };
  let isFactored = true;
  while (serves > 2 * fails) {
    const middle = Math.sqrt(fails * serves);
    isFactored = factorsAt(middle);
    if (isFactored) serves = middle;
    else fails = middle;
  }
  if (!isFactored) factorsAt(serves);
}

/**
 * After a damping that was raised: leaves the direction of most negative curvature in the records as the step, pointing
 * downhill, and returns its totals. `sizeFor` gives its relative size from its curvature at a size of 1.
 */
function wayDown(program: StagedProgram, damping: Damping, sizeFor = (_curvature: number) => 1): Totals | undefined {
  factorNearLeast(program, damping.failed, damping.value);
  const scaled = leastCurved(program, INVERSE_ITERATIONS.bent);
  if (!scaled) return undefined;
  const unit = scaled(1);
  const factor = (unit.slope + unit.estimateSlope > 0 ? -1 : 1) * sizeFor(unit.curvature);
  if (!(unit.curvature < 0 && factor)) return undefined;
  return factor === 1 ? unit : scaled(factor);
}

/** Leaves a direction of negative curvature in the records as the step, and returns its totals; undefined if there is none. */
export function negativeCurvature(run: Run, now: Totals): Totals | undefined {
  const { program } = run;
  program.approximation?.measure();
  const damping = new Damping();
  damping.floor = FLAT * run.dualScale(now);
  return damping.convexify(program) && damping.wasRaised ? wayDown(program, damping) : undefined;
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

/** |d|ᵀ|H||d| of the step in the records: the terms of its curvature before they cancel. */
function curvatureTerms({ records, start }: StagedProgram): number {
  let sum = 0;
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    const { rows, columns, values } = records.matrix(stage, "hessian");
    for (let i = 0; i < values.length; i++)
      sum += Math.abs(values[i] * records.get(stage, "step", rows[i]) * records.get(stage, "step", columns[i]));
  }
  return sum;
}

/**
 * An unknown whose scale is far too small has a scaled gradient that passes any tolerance, and a curvature that passes
 * for flat. Newton's step and the Hessian's inertia do not depend on scales, so they show this. Returns the totals of a
 * step that leaves the scales far behind, if there is one.
 */
export function undampedLeap({ program }: Run): Totals | undefined {
  const damping = new Damping();
  damping.floor = NO_DAMPING;
  if (!damping.convexify(program)) return undefined;
  const step = program.newtonStep();
  if (step.stepSize > LEAP) return step;
  if (!damping.wasRaised || damping.failed >= NEARLY_FLAT || program.isApproximate) return undefined;
  return wayDown(program, damping, (curvature) =>
    -curvature > ROUNDING * curvatureTerms(program) ? Math.sqrt((FAINT_GAIN * program.stageCount) / -curvature) : 0,
  );
}
