/** The search on the augmented Lagrangian f + λᵀc + ½ρ|c|², whose ρ is only as large as the step needs. */
import { addScaled, clamp, dot, largest, type Vector } from "../flat/vectors.ts";
import { FEWEST_STAGES, type QuadraticProgram, type Step } from "./quadratic-program.ts";
import { keepWithinBounds } from "./working-set.ts";

/** A step must improve on the worst of this many points. */
const MEMORY = 5;
const MOST_BENDS = 3;
/** Shares of the predicted decrease: enough to accept, and to need no bend. */
const [ACCEPTABLE, FAIR] = [1e-4, 0.1];
/** The merit's relative rounding error. */
const NOISE = 1e-12;
/** The least ρ is this times the stages squared. */
const LEAST_STIFFNESS = 100;

/** f + λᵀc, and |c|² with the dynamics weighted. */
interface MeritParts {
  lagrangian: number;
  squares: number;
}

export class FlexibleSearch {
  /** The last point tried. */
  readonly trial: Vector;
  private readonly weights: Vector;
  private readonly residuals: Vector;
  /** A·d */
  private readonly changes: Vector;
  private readonly leastStiffness: number;
  private stiffness = 0;
  private recent: MeritParts[] = [];
  private model = { slope: 0, curvature: 0 };

  constructor(private readonly qp: QuadraticProgram) {
    const { flat } = qp;
    const stages = Math.max(flat.program.plan.stageCount, FEWEST_STAGES);
    this.leastStiffness = (LEAST_STIFFNESS * stages ** 2) / qp.dynamicsWeight;
    this.trial = flat.variables();
    [this.residuals, this.changes, this.weights] = [flat.equations(), flat.equations(), flat.equations().fill(1)];
    for (const i of flat.frame.layout.dynamics) this.weights[i] = qp.dynamicsWeight;
  }

  /** The next point is compared with no earlier one. */
  forget(): void {
    this.recent = [];
  }

  /** Takes note of the iterate, before any step from it. */
  begin(): void {
    const { objective, residuals } = this.qp.flat;
    if (this.recent.push(this.partsOf(objective, residuals)) > MEMORY) this.recent.shift();
    this.stiffness /= 4;
  }

  /** Sets ρ, up to 1/δ, so that the step leads downhill. */
  aim({ d }: Step): void {
    const { qp, changes, weights } = this;
    const { flat } = qp;
    flat.jacobian.addProduct(changes.fill(0), d);
    const slope = dot(flat.gradient, d) + dot(qp.estimates, changes);
    const curvature = dot(flat.addCurvature(qp.spare.gradient.fill(0), d), d);
    let [pull, squares] = [0, 0];
    for (let i = 0; i < changes.length; i++) {
      pull -= weights[i] * flat.residuals[i] * changes[i];
      squares += weights[i] * changes[i] * changes[i];
    }
    const needed = pull > 0 ? (slope + Math.max(0, curvature) / 2) / pull : 0;
    const wanted = Math.max(this.leastStiffness, 4 * needed, this.stiffness);
    this.stiffness = qp.isElastic ? 1 / qp.delta : Math.min(1 / qp.delta, wanted);
    this.model = { slope: slope - this.stiffness * pull, curvature: curvature + this.stiffness * squares };
  }

  /**
   * Tries this share of the step that was aimed, with second-order corrections on the last factorization while they
   * help. Returns the decrease over the predicted one, or 0 if that is not acceptable. With `mustFall`, the merit has
   * to drop below the iterate's own by more than rounding.
   */
  attempt(step: Step, length: number, mustFall = false): number {
    const { qp, trial, residuals, changes, recent, model } = this;
    const { flat, spare } = qp;
    const here = this.meritOf(recent[recent.length - 1]);
    const noise = NOISE * Math.max(1, Math.abs(here));
    const reference = mustFall ? here - 100 * noise : Math.max(...recent.map((parts) => this.meritOf(parts))) + noise;
    const predicted = Math.min(length * model.slope + (length * length * model.curvature) / 2, 0) - noise;
    addScaled(trial, flat.x, length, step.d);
    for (let bends = 0, deviation = Infinity; ; bends++) {
      keepWithinBounds(flat, trial, step.sides);
      const objective = flat.evaluate(trial, residuals);
      this.followSlacks(step.sides);
      const quality = (this.meritOf(this.partsOf(objective, residuals)) - reference) / predicted;
      // What the linear model of the equations missed.
      const missed = addScaled(residuals, addScaled(residuals, residuals, -1, flat.residuals), -length, changes);
      const size = largest(missed);
      if (!(quality <= FAIR && bends < MOST_BENDS && size < 0.7 * deviation && size > Number.EPSILON))
        return quality > ACCEPTABLE ? quality : 0;
      deviation = size;
      qp.system.solve(spare.gradient.fill(0), missed, spare.dx, spare.dy);
      for (let j = 0; j < trial.length; j++) if (step.sides[j] === 0) trial[j] += spare.dx[j];
    }
  }

  /** A free slack costs nothing to move, so it goes to its row's value if that lowers the merit. */
  private followSlacks(sides: Int8Array): void {
    const { trial, residuals, stiffness } = this;
    const { flat, estimates } = this.qp;
    const { rows, target } = flat.frame.layout;
    for (const row of rows) {
      const slack = target[row];
      if (slack < 0 || sides[slack] !== 0) continue;
      const followed = clamp(trial[slack] + residuals[row], flat.lower[slack], flat.upper[slack]);
      const move = followed - trial[slack];
      if (!(move * (estimates[row] + stiffness * (residuals[row] - move / 2)) > 0)) continue;
      trial[slack] = followed;
      residuals[row] -= move;
    }
  }

  private partsOf(objective: number, residuals: Vector): MeritParts {
    let squares = 0;
    for (let i = 0; i < residuals.length; i++) squares += this.weights[i] * residuals[i] * residuals[i];
    return { lagrangian: objective + dot(this.qp.estimates, residuals), squares };
  }

  private meritOf({ lagrangian, squares }: MeritParts): number {
    return lagrangian + (this.stiffness * squares) / 2;
  }
}
