/** The search on the augmented Lagrangian f + λᵀc + ½ρ|c|², whose ρ is only as large as the step needs. */

import { USUAL_DELTA } from "../flat/flat-system.ts";
import { addScaled, clamp, dot, largest, type Vector } from "../flat/vectors.ts";
import { roundingOf } from "../rounding.ts";
import { FEWEST_STAGES, type QuadraticProgram, type Step } from "./quadratic-program.ts";
import { keepWithinBounds } from "./working-set.ts";

/** A step must improve on the worst of this many points. */
const MEMORY = 5;
const MOST_BENDS = 3;
/** Shares of the predicted decrease: enough to accept, and to need no bend. */
const [ACCEPTABLE, FAIR] = [1e-4, 0.1];
/** The least ρ is this times the stages squared. */
const LEAST_STIFFNESS = 100;

/** f + λᵀc with the price of broken rows; and |c|² of the other rows, and of the dynamics with their weight. */
interface MeritParts {
  lagrangian: number;
  rows: number;
  dynamics: number;
}

export class NonmonotoneSearch {
  /** The last point tried. */
  readonly trial: Vector;
  /** Whether the rows' ρ is 1/δ, as when the penalty function itself is to be minimized. */
  keepsRowWeight = false;
  protected readonly residuals: Vector;
  protected readonly leastStiffness: number;
  /** A·d */
  private readonly changes: Vector;
  /** ρ of the dynamics, and of the rows. */
  private stiffness = 0;
  private rowStiffness = 0;
  private recent: MeritParts[] = [];
  private broken?: Int8Array;
  private model = { slope: 0, curvature: 0 };

  constructor(protected readonly qp: QuadraticProgram) {
    const { flat } = qp;
    const stages = Math.max(flat.program.plan.stageCount, FEWEST_STAGES);
    this.leastStiffness = (LEAST_STIFFNESS * stages ** 2) / qp.dynamicsWeight;
    this.trial = flat.variables();
    [this.residuals, this.changes] = [flat.equations(), flat.equations()];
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
  aim({ d, broken }: Step): void {
    const { qp, changes } = this;
    const { flat } = qp;
    // With other broken rows, the merit is another function.
    const isAnother = this.broken !== undefined || qp.price !== undefined;
    this.broken = qp.price && broken.slice();
    if (isAnother) this.recent = [this.partsOf(flat.objective, flat.residuals)];
    flat.jacobian.addProduct(changes.fill(0), d);
    // Along the linear model, each part is a parabola, but for the price of the broken rows, which lies below its chord.
    const start = this.partsOf(0, flat.residuals);
    const end = this.partsOf(dot(flat.gradient, d), addScaled(this.residuals, flat.residuals, 1, changes));
    const bend = this.partsOf(0, changes);
    const [rowPull, dynamicPull] = (["rows", "dynamics"] as const).map(
      (part) => (start[part] + bend[part] - end[part]) / 2,
    );
    const slope = end.lagrangian - start.lagrangian;
    const curvature = dot(flat.addCurvature(qp.spare.gradient.fill(0), d), d);

    const { keepsRowWeight } = this;
    const fixed = keepsRowWeight ? (bend.rows / 2 - rowPull) / qp.delta : 0;
    const pull = dynamicPull + (keepsRowWeight ? 0 : rowPull);
    const needed = pull > 0 ? (slope + fixed + Math.max(0, curvature) / 2) / pull : 0;
    const wanted = Math.max(this.leastStiffness, 4 * needed, this.stiffness);
    this.stiffness = qp.isElastic ? 1 / qp.delta : Math.min(1 / Math.min(qp.delta, USUAL_DELTA), wanted);
    this.rowStiffness = keepsRowWeight ? 1 / qp.delta : this.stiffness;
    this.model = {
      slope: slope - this.rowStiffness * rowPull - this.stiffness * dynamicPull,
      curvature: curvature + this.rowStiffness * bend.rows + this.stiffness * bend.dynamics,
    };
  }

  /**
   * Tries this share of the step that was aimed, with second-order corrections on the last factorization while they
   * help. Returns the decrease over the predicted one, or 0 if that is not acceptable. With `mustFall`, the merit has
   * to drop below the iterate's own by more than rounding.
   */
  attempt(step: Step, length: number, mustFall = false): number {
    const { qp, trial, residuals, changes } = this;
    const { flat, spare } = qp;
    addScaled(trial, flat.x, length, step.d);
    for (let bends = 0, deviation = Infinity; ; bends++) {
      keepWithinBounds(flat, trial, step.sides);
      const objective = flat.evaluate(trial, residuals);
      this.followSlacks(step.sides);
      const quality = this.qualityOf(objective, step, length, mustFall);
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

  /** Of the trial point, whose objective is given. */
  protected qualityOf(objective: number, _step: Step, length: number, mustFall: boolean): number {
    const merits = this.recent.map((parts) => this.meritOf(parts));
    const here = merits[merits.length - 1];
    const reference = mustFall ? here - 100 * roundingOf(here) : Math.max(...merits) + roundingOf(here);
    return (this.meritOf(this.partsOf(objective, this.residuals)) - reference) / this.predicted(length);
  }

  /** The model's change for a share of the step. It is always negative. */
  protected predicted(length: number): number {
    const { model, recent } = this;
    const change = length * model.slope + (length * length * model.curvature) / 2;
    return Math.min(change, 0) - roundingOf(this.meritOf(recent[recent.length - 1]));
  }

  /** A free slack costs nothing to move, so it goes to its row's value if that lowers the merit. */
  private followSlacks(sides: Int8Array): void {
    const { trial, residuals, rowStiffness: stiffness } = this;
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
    const { flat, estimates, price, dynamicsWeight } = this.qp;
    const parts = { lagrangian: objective + dot(estimates, residuals), rows: 0, dynamics: 0 };
    for (const i of flat.frame.layout.dynamics) parts.dynamics += dynamicsWeight * residuals[i] * residuals[i];
    for (const row of flat.frame.layout.rows) {
      if (price && this.broken?.[row]) parts.lagrangian += price.weight * Math.abs(residuals[row]);
      else parts.rows += residuals[row] * residuals[row];
    }
    return parts;
  }

  private meritOf({ lagrangian, rows, dynamics }: MeritParts): number {
    return lagrangian + (this.rowStiffness * rows + this.stiffness * dynamics) / 2;
  }
}
