/** Ahmadzadeh and Mahdavi-Amiri's Algorithm 1: a trust region, and a weight that Cauchy points steer. */
import type { Step } from "../steps/active-set/quadratic-program.ts";
import { roomWithinBounds } from "../steps/active-set/working-set.ts";
import { relativeSize } from "../steps/flat/vectors.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { ExactPenaltyLoop } from "./exact-penalty-loop.ts";
import { Kinks } from "./kinks.ts";

const RADIUS = { first: 1, least: 1e-10, most: 10 };
/** ρˢ and ρᵛˢ; γₑ and γ꜀. */
const [SUCCESSFUL, VERY_SUCCESSFUL, EXPANSION, CONTRACTION] = [1e-4, 0.5, 2, 0.3];
/** η₁ of (2.10a). */
const SHARE_OF_CAUCHY_GAIN = 0.1;
/** θ enforces the radius. It rises so many times for one step, from at least this; a step that is still too long is cut. */
const DAMPING = { raises: 2, least: 1e-4 };

class TrustRegion extends ExactPenaltyLoop {
  private radius = RADIUS.first;

  protected search(): boolean {
    const { flat, radius } = this;
    let step = this.steeredStep();
    for (let raises = 0; step && raises < DAMPING.raises; raises++) {
      const size = relativeSize(step.d, flat.x);
      if (size <= EXPANSION * radius) break;
      const before = this.damping.floor;
      this.damping.floor = (Math.max(flat.program.get("damping"), DAMPING.least) * size) / radius;
      step = this.steeredStep();
      // What the held constraints demand, no θ shortens.
      if (!step || relativeSize(step.d, flat.x) < 0.9 * size) continue;
      this.damping.floor = before;
      step = this.steeredStep();
      break;
    }
    if (!step) return false;

    const [model, size] = [this.modelOf(step), relativeSize(step.d, flat.x)];
    const length = Math.min(1, radius / size);
    const ratio = this.attempt(model, length);
    if (!(ratio >= SUCCESSFUL)) {
      this.radius = CONTRACTION * length * size;
      return this.radius > RADIUS.least;
    }
    if (ratio >= VERY_SUCCESSFUL) this.radius = Math.min(Math.max(radius, EXPANSION * length * size), RADIUS.most);
    if (length === 1) this.damping.lowerFloor();
    this.accept(model, length);
    return true;
  }

  /** A share of what the steepest descent of the violation gains along the held constraints, within the radius. */
  protected demandedGain({ broken, sides }: Step): number {
    const { flat } = this;
    const { rows, target } = flat.frame.layout;
    const [signs, d] = [Float64Array.from(broken), flat.variables()];
    const gradient = flat.jacobian.addTransposedProduct(flat.variables(), signs);
    for (const row of rows) if (target[row] >= 0) gradient[target[row]] = 0;
    this.qp.system.solve(gradient, flat.equations(), d, flat.equations());
    for (let j = 0; j < d.length; j++) if (sides[j] !== 0) d[j] = 0;
    const kinks = new Kinks(flat, d);
    const longest = Math.min(this.radius / relativeSize(d, flat.x), roomWithinBounds(flat, d));
    const length = longest < Infinity ? kinks.minimizer(0, 0, 1, longest) : 0;
    return SHARE_OF_CAUCHY_GAIN * (kinks.violationAt(0) - kinks.violationAt(length));
  }

  protected override restart(): void {
    super.restart();
    this.radius = RADIUS.first;
  }
}

export const trustRegionPenalty = (run: Run, beginning: Beginning): Status => new TrustRegion(run, beginning).solve();
