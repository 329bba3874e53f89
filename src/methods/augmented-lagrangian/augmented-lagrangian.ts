/** The default method. spec/method.md states it. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { BarrierLoop } from "../steps/barrier-loop.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { Penalty } from "./outer-loop.ts";

/** Subproblems solved in a row with no fall in the violation, though δ fell a hundredfold each time. */
const MOST_STALLS = 4;

class AugmentedLagrangian extends BarrierLoop<Penalty> {
  protected iterate(): Status | undefined {
    const { run, subproblem: penalty, search } = this;
    const { program } = run;
    if (!this.isFresh && penalty.update(this.now, search.wasNewton)) search.forget();
    this.isFresh = false;
    this.recenter();
    if (penalty.stalls >= MOST_STALLS) return this.recover();
    if (!search.damping.convexify(program)) return this.recover();

    const step = this.unblocked(program.newtonStep());
    run.iterations++;
    penalty.weighFor(step);
    return this.moveAlong(step);
  }

  /** The linearization stands, unless room at the bounds has moved the point, or it is only as accurate as its scales. */
  protected override measureAgain(): Totals {
    const { program, room } = this.run;
    if (room.isOpen || program.dependsOnScales) return this.linearize();
    this.now = program.measure();
    return this.now;
  }
}

export const augmentedLagrangian = (run: Run, beginning: Beginning): Status =>
  new AugmentedLagrangian(run, beginning, new Penalty(run, beginning.barrier)).solve();
