/** Armijo's search on φ plus a penalty on the residuals, along any path from the iterate. */
import type { FlatProgram } from "../flat/flat-program.ts";
import { addScaled, type Vector } from "../flat/vectors.ts";
import { roundingOf } from "../rounding.ts";
import type { Barrier } from "./barrier.ts";

/** η: the share of the promised change that a step must achieve. */
const SUFFICIENT = 1e-8;
const SHORTEST_SHARE = 1e-10;

/** x + α·direction + α²·bend, along which the merit is promised to change by α·slope + α²·bendSlope. */
export interface Path {
  direction: Vector;
  slope: number;
  bend?: Vector;
  bendSlope?: number;
}

export class Backtracking {
  private readonly trial: Vector;
  private readonly residuals: Vector;

  constructor(
    private readonly flat: FlatProgram,
    private readonly barrier: Barrier,
  ) {
    [this.trial, this.residuals] = [flat.variables(), flat.equations()];
  }

  /** Halves α from `first`, and moves the iterate. Returns α, or 0 if none is acceptable. */
  move({ direction, slope, bend, bendSlope = 0 }: Path, first: number, penalty: (residuals: Vector) => number): number {
    const { flat, barrier, trial, residuals } = this;
    const here = flat.objective + barrier.at(flat.x) + penalty(flat.residuals);
    for (let length = first; length > SHORTEST_SHARE * first && !flat.program.isLate; length /= 2) {
      addScaled(trial, flat.x, length, direction);
      if (bend) addScaled(trial, trial, length * length, bend);
      if (barrier.at(trial) === Infinity) continue;
      const objective = flat.evaluate(trial, residuals);
      barrier.relaxSlacks(trial, residuals);
      const promised = Math.min(0, length * (slope + length * bendSlope));
      if (!(objective + barrier.at(trial) + penalty(residuals) <= here + SUFFICIENT * promised + roundingOf(here)))
        continue;
      flat.x.set(trial);
      return length;
    }
    return 0;
  }
}
