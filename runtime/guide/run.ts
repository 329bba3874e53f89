/** The twin of `src/methods/steps/run.ts`: all that a portable file may ask of a run. */
import { Totals } from "../../src/compiler/kernels/settings-and-totals";
import { dualScaleOf, errorOf } from "../../src/methods/steps/optimality";
import { StagedProgram } from "./program";

class Limits {
  tolerance: f64;
}

class Scaling {
  objectiveWeight: f64;
}

export class Run {
  readonly program: StagedProgram = new StagedProgram();
  readonly limits: Limits = new Limits();
  readonly scaling: Scaling = new Scaling();
  conditions: f64;

  dualScale(now: Totals): f64 {
    return dualScaleOf(now, this.conditions, this.program.plan.stageCount);
  }

  error(now: Totals): f64 {
    return errorOf(now, this.dualScale(now));
  }
}
