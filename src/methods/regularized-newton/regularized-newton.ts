/** Zhang's regularized Newton method, Algorithm A. spec/newton.md states it. */
import { Damping } from "../steps/damping.ts";
import { FlatSystem, USUAL_DELTA } from "../steps/flat/flat-system.ts";
import { addScaled, norm } from "../steps/flat/vectors.ts";
import type { Taken } from "../steps/interior/interior-loop.ts";
import { NormMeritLoop } from "../steps/interior/norm-merit-loop.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { convexifyingShift } from "./least-eigenvalue.ts";

/** β: the most that the error adds to the shift. */
const LARGEST_REGULARIZATION = 0.5;

class RegularizedNewton extends NormMeritLoop {
  private readonly system = new FlatSystem(this.flat);

  protected step(): Taken | undefined {
    const { flat, barrier, system } = this;
    const stationarity = barrier.stationarity(flat.variables());
    const error = norm(stationarity) + norm(flat.residuals);
    // (2.3). The matrix is then positive definite, and only rounding can ask for more.
    const damping = new Damping();
    damping.floor = convexifyingShift(flat, barrier.curvature) + Math.min(LARGEST_REGULARIZATION, error);
    const factorNewton = (): boolean => system.factor(barrier.curvature, USUAL_DELTA);
    if (!damping.convexify(flat.program, { factorNewton })) return undefined;

    const [d, dy, dMore, dyMore] = [flat.variables(), flat.equations(), flat.variables(), flat.equations()];
    system.solve(stationarity, flat.residuals, d, dy);
    // The rows give by δ·dy, which π would magnify. A second solve takes that back.
    system.solve(flat.variables(), flat.jacobian.addProduct(flat.residuals.slice(), d), dMore, dyMore);
    addScaled(d, d, 1, dMore);
    addScaled(dy, dy, 1, dyMore);
    const measures = this.measure(d, damping.value);
    this.weighFor(measures, measures.curvature / 2);
    return this.searchAlong(d, dy, measures, damping.value);
  }
}

export const regularizedNewton = (run: Run, beginning: Beginning): Status =>
  new RegularizedNewton(run, beginning).solve();
