/** Betts's improved penalty function method, the easy-r algorithm. spec/penalty-and-multiplier.md states it. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { BettsCycle, GROWTH } from "../steps/betts/cycle.ts";
import { PenaltyFunction } from "../steps/betts/penalty-function.ts";
import { reach } from "../steps/curved-search.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { MinimaPath } from "./minima-path.ts";

/** The share of the way to the asymptote that is taken at most. The rest keeps the point outside, and off its bounds. */
const NEAREST = 0.99;

class PenaltyMethod extends BettsCycle {
  protected readonly rowEstimates = "zero";
  private readonly path = new MinimaPath(this.run.program);

  protected accelerate(): Totals | undefined {
    const { subproblem, path, now } = this;
    const { program } = this.run;
    const { weight, barrier, merit } = subproblem;
    // r·μ is constant, so that the minima lie on one smooth path.
    const grow = (factor: number): void => subproblem.pose(factor * weight, barrier / factor);
    path.add(weight);
    grow(GROWTH);
    if (!path.aimAtAsymptote()) return undefined;

    subproblem.estimate(now, "zero");
    const length = Math.min(NEAREST, reach(path.gapUse(), NEAREST));
    const trial = program.trial(length);
    // The easy r is the one with which the smaller residuals pull as hard as those of the last minimum.
    const easy = Math.sqrt(now.rowSquares / trial.rowSquares) || 0;
    grow(Math.max(GROWTH, Math.min(easy, 1 / (1 - length))));
    // A change of the active set puts a corner into the path, and then the asymptote is no better a start.
    if (!(merit.at(trial) < merit.at(now))) {
      grow(GROWTH);
      path.restart();
      return undefined;
    }
    this.run.iterations++;
    this.search.length = length;
    // Each z stays, since the limit of z is not zero where the gap's is.
    program.set("dualLength", 0);
    return this.search.advance();
  }
}

export const penaltyMethod = (run: Run, beginning: Beginning): Status =>
  new PenaltyMethod(run, beginning, new PenaltyFunction(run, beginning.barrier)).solve();
