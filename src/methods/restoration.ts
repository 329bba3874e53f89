/**
 * Lowers the violation alone, with every equation soft, the dynamics included. It ends when the violation has fallen
 * enough for the method to go on, or at a least violation, where the multipliers show what is in conflict.
 */
import type { Totals } from "../kernels/figures.ts";
import { CurvedSearch } from "./curved-search.ts";
import { centerMultipliers } from "./interior.ts";
import { Merit } from "./merit.ts";
import type { Run, Status } from "./run.ts";
import { negativeCurvature } from "./saddle.ts";
import { T } from "./tune.ts";

const LAST_BARRIER = 1e-7;
/** At a least violation, the dynamics are made this much stiffer, twice, so that what is missed is the user's own requirements. */
const STIFFENING = 1e3;
const STIFFENINGS = 2;

export class Restoration {
  /** Each call must beat all earlier ones, so that the method and the restoration cannot alternate for ever. */
  private target = Infinity;

  constructor(private readonly run: Run) {}

  /** Undefined when the method can go on; it must then set its own merit and multipliers again. */
  restore(from: Totals): Status | undefined {
    const { run } = this;
    const { program } = run;
    const stages = program.plan.stageCount;
    const merit = new Merit();
    const search = new CurvedSearch(program, merit);
    // A defect in every stage adds up along the trajectory, so it weighs as much as that many rows.
    let [ratio, stiffenings, weighed] = [stages * (T.ratio ?? 1), 0, 0];
    const weigh = (point: Totals): Totals => {
      merit.rowStiffness = stages / Math.sqrt(point.rowSquares + ratio * point.dynamicSquares);
      merit.dynamicStiffness = ratio * merit.rowStiffness;
      weighed = point.violationSum;
      merit.sendTo(program);
      search.forget();
      return program.linearize();
    };
    this.target = (T.target ?? 0.1) * Math.min(this.target, from.violationSum);
    merit.barrier = T.rmu ?? 0.1;
    merit.softDynamics = true;
    program.set("adopt", 0);
    centerMultipliers(program, merit.barrier);

    for (let now = weigh(from), isStuck = false; ; ) {
      if (now.violationSum <= this.target || now.violation <= run.limits.tolerance) return undefined;
      const scale = run.dualScale(now);
      const error = Math.max(Math.max(now.dualError, now.centrality) / scale, (now.shiftedViolation * merit.rowStiffness) / stages);
      let step: Totals | undefined;
      if (error <= 10 * merit.barrier || isStuck) {
        if (merit.barrier > LAST_BARRIER) merit.barrier = Math.max(LAST_BARRIER, Math.min(0.2 * merit.barrier, merit.barrier ** 1.5));
        else if (now.violationSum > 0.9 * weighed) {
          step = isStuck ? undefined : negativeCurvature(run, now);
          if (!step && (stiffenings++ === STIFFENINGS || now.dynamicSquares === 0)) return error <= 1e-4 ? "infeasible" : "stalled";
          if (!step) [ratio, merit.barrier] = [STIFFENING * ratio, 1e-5];
        }
        if (!step) now = weigh(now);
      }
      search.damping.floor = Math.max(search.damping.floor, (T.prox ?? 1) * merit.barrier);
      if (!step && !search.damping.convexify(program, () => program.factorNewton())) return "stalled";
      const moved = search.move(now, step ?? program.newtonStep(), error);
      run.iterations++;
      isStuck = !moved;
      now = moved ?? now;
      if (run.rescaling.adapt(now, false)) now = weigh(now);
      const limit = run.visit(now, { stage: "restoring", barrier: merit.barrier, damping: search.damping.value, stepLength: search.length });
      if (limit) return limit;
    }
  }
}
