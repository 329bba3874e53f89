/**
 * What the two exact penalty methods share. They minimize ψ/μ = f + ν·(the rows' ℓ₁ violation), with ν = 1/μ, by a
 * horizontal step along the held constraints and a vertical one back to them. spec/exact-penalty.md states them.
 */
import { ActiveSetLoop } from "../steps/active-set/active-set-loop.ts";
import { ConvexStep } from "../steps/active-set/convex-step.ts";
import { EqualityStep } from "../steps/active-set/equality-step.ts";
import type { Step } from "../steps/active-set/quadratic-program.ts";
import { FIRST_DAMPING } from "../steps/active-set/stepper.ts";
import { followRows, keepWithinBounds } from "../steps/active-set/working-set.ts";
import { Damping } from "../steps/damping.ts";
import { FlatProgram } from "../steps/flat/flat-program.ts";
import { USUAL_DELTA } from "../steps/flat/flat-system.ts";
import { addScaled, dot, largest, scaled, type Vector } from "../steps/flat/vectors.ts";
import { roundingOf } from "../steps/rounding.ts";
import type { Beginning, Figures, Run, Status } from "../steps/run.ts";
import { FLAT } from "../steps/saddle.ts";
import { Kinks } from "./kinks.ts";

/** ν over the stages, to whose number the objective is scaled; and its growth in Algorithm 1. */
const WEIGHT = { first: 100, most: 1e8, growth: 8 };
/** ν is steered at most so many times for one step. */
const MOST_STEERINGS = 3;
/** ψ is stationary when its gradient is this share of ν. */
const STATIONARY = 1e-8;
/** A smaller violation may be that of a feasible problem whose multipliers are infinite. */
const CLEARLY_VIOLATED = 1e-6;
/** Multipliers this many times ν show that the dynamics and the bounds are inconsistent by themselves. */
const RUNAWAY = 1e4;
/** Vertical steps are repeated so many times at most, while the step achieves less than this share of its promise. */
const VERTICAL = { most: 3, until: 0.5 };
const RESIDUAL_ROUNDING = 1e-15;

/** The model of ψ/μ along a step. */
export interface Model {
  step: Step;
  kinks: Kinks;
  /** Of all but the rows' violation. */
  slope: number;
  curvature: number;
  /** What a unit of the rows' and of the dynamics' violation costs. */
  rowWeight: number;
  dynamicWeight: number;
}

export const gainOf = ({ kinks, slope, curvature, rowWeight }: Model, length: number): number =>
  rowWeight * (kinks.violationAt(0) - kinks.violationAt(length)) - length * (slope + (length * curvature) / 2);

export abstract class ExactPenaltyLoop extends ActiveSetLoop<FlatProgram> {
  protected readonly qp = this.stepper.qp;
  protected readonly equality = new EqualityStep(this.qp);
  private readonly convex = new ConvexStep(this.qp);
  /** The rows that the last step left violated, with their signs. All others are held, unless their slack is free. */
  protected readonly broken = new Int8Array(this.flat.y.length);
  /** Its floor is the least θ, and its value that of the last step. */
  protected readonly damping = new Damping();
  private readonly price = { weight: this.firstWeight, center: this.flat.equations() };
  private readonly trial = this.flat.variables();
  private taken = { damping: 0, stepLength: 0 };

  constructor(run: Run, beginning: Beginning) {
    super(run, beginning, new FlatProgram(run.program));
    this.damping.floor = beginning.isWarm ? 0 : FIRST_DAMPING;
  }

  /** Moves by `accept`, or stays for another try. False if no step helps. */
  protected abstract search(): boolean;

  /** How much of the rows' violation a step must remove, where it leaves some violated. */
  protected abstract demandedGain(step: Step): number;

  protected get weight(): number {
    return this.price.weight;
  }

  private get firstWeight(): number {
    return Math.max(
      WEIGHT.first * this.run.program.plan.stageCount,
      this.beginning.isWarm ? 2 * largest(this.flat.y) : 0,
    );
  }

  protected iterate(): Status | undefined {
    const { flat, run, now } = this;
    if (this.broken.some(Boolean) && this.taken.stepLength && now.dualError <= STATIONARY * this.price.weight) {
      if (!this.raiseWeight()) return this.isLeastViolation() ? "infeasible" : this.recover();
      // The multipliers of an infeasible minimum are nearly in proportion to ν.
      flat.y.set(scaled(flat.y, WEIGHT.growth));
      this.linearize();
    }
    const from = flat.x.slice();
    run.iterations++;
    this.taken = { damping: 0, stepLength: 0 };
    followRows(flat, flat.x, flat.residuals);
    this.qp.estimates.set(flat.y);
    this.qp.stiffen(USUAL_DELTA);
    this.qp.price = this.price;
    const helps = this.search();
    this.qp.price = undefined;
    if (!helps || !this.arriveFrom(from)) return this.recover();
    // A violation that stays is no jam here: it may be the least.
    return this.watch.isJammed(this.now, 1, 0) ? this.recover() : undefined;
  }

  private raiseWeight(): boolean {
    const { price } = this;
    if (price.weight >= WEIGHT.most * this.run.program.plan.stageCount) return false;
    price.weight *= WEIGHT.growth;
    return true;
  }

  /** At a stationary point for the largest ν: the violation must not curve down along the held constraints. */
  private isLeastViolation(): boolean {
    const { qp, equality, flat, now } = this;
    equality.step.sides.set(this.stepper.sides);
    equality.step.broken.set(this.broken);
    flat.program.approximation?.measure();
    flat.program.set("damping", FLAT * this.price.weight);
    qp.proximal.fill(0);
    return now.violation > CLEARLY_VIOLATED && qp.factorHolding(equality.step);
  }

  /** The step that minimizes the model, with ν steered so that it does enough for the violation. It stays factored. */
  protected steeredStep(): Step | undefined {
    for (let steerings = 0; ; steerings++) {
      const step = this.modelsMinimum();
      if (!step?.broken.some(Boolean) || steerings === MOST_STEERINGS) return step;
      const kinks = new Kinks(this.flat, step.d);
      const gain = kinks.violationAt(0) - kinks.violationAt(1);
      if (gain >= this.demandedGain(step) - this.run.limits.tolerance || !this.raiseWeight()) return step;
    }
  }

  /** All wrong multipliers are dropped at once, and all crossed constraints held, until the sets settle. */
  private modelsMinimum(): Step | undefined {
    const { qp, convex, equality, stepper, broken } = this;
    qp.changeLimit = RUNAWAY * this.price.weight;
    convex.damping.floor = equality.damping.floor = this.damping.floor;
    if (equality.solveFromGuess(stepper.sides, broken)) return equality.step;
    convex.step.sides.set(stepper.sides);
    convex.step.broken.set(broken);
    if (!convex.solve(this.run.error(this.now)) || qp.isElastic) return undefined;
    if (convex.damping.value > this.damping.floor && equality.improveOn(convex.step)) {
      if (gainOf(this.modelOf(equality.step), 1) > 0) return equality.step;
    }
    return convex.factorAtSolution() ? convex.step : undefined;
  }

  /** A weight above its multipliers is exact for the step, and a larger one would only refuse moves along curved constraints. */
  protected modelOf(step: Step): Model {
    const { flat } = this;
    const { rows, dynamics } = flat.frame.layout;
    const exactFor = (equations: Int32Array): number =>
      2 * equations.reduce((most, i) => Math.max(most, Math.abs(flat.y[i] + step.dy[i])), FLAT);
    const [rowWeight, dynamicWeight] = [Math.min(this.price.weight, exactFor(rows)), exactFor(dynamics)];
    return {
      step,
      kinks: new Kinks(flat, step.d),
      slope: dot(flat.gradient, step.d) - dynamicWeight * violationOf(dynamics, flat.residuals),
      curvature: dot(flat.addCurvature(flat.variables(), step.d), step.d),
      rowWeight,
      dynamicWeight,
    };
  }

  /** Tries this share of the step, and vertical steps from there. Returns the actual gain over the predicted one. */
  protected attempt(model: Model, length: number): number {
    const { flat, qp, trial } = this;
    const { step, rowWeight, dynamicWeight } = model;
    const { rows, dynamics } = flat.frame.layout;
    const meritOf = (objective: number, residuals: Vector): number =>
      objective + rowWeight * violationOf(rows, residuals) + dynamicWeight * violationOf(dynamics, residuals);
    const here = meritOf(flat.objective, flat.residuals);
    // A held row gives by δ·dy, and the weights magnify the rounding of every residual.
    const given = rows.reduce((sum, row) => sum + (step.broken[row] ? 0 : qp.delta * Math.abs(step.dy[row])), 0);
    const noise =
      roundingOf(here) +
      2 * rowWeight * given +
      RESIDUAL_ROUNDING * (rowWeight * rows.length + dynamicWeight * dynamics.length);
    const predicted = Math.max(gainOf(model, length), 0) + noise;
    const linear = addScaled(
      flat.equations(),
      flat.residuals,
      length,
      flat.jacobian.addProduct(flat.equations(), step.d),
    );
    const [point, residuals, missed] = [
      addScaled(flat.variables(), flat.x, length, step.d),
      flat.equations(),
      flat.equations(),
    ];
    let best = -Infinity;
    for (let verticals = 0; ; verticals++) {
      keepWithinBounds(flat, point, step.sides);
      const [objective, followed] = [flat.evaluate(point, residuals), point.slice()];
      addScaled(missed, residuals, -1, linear);
      followRows(flat, followed, residuals);
      const ratio = (here - meritOf(objective, residuals) + noise) / predicted;
      if (!(ratio > best)) return best;
      best = ratio;
      trial.set(followed);
      if (ratio > VERTICAL.until || verticals === VERTICAL.most) return best;
      qp.system.solve(qp.spare.gradient.fill(0), missed, qp.spare.dx, qp.spare.dy);
      for (let j = 0; j < point.length; j++) if (step.sides[j] === 0) point[j] += qp.spare.dx[j];
    }
  }

  /** Moves to the best point of the last attempt. */
  protected accept({ step }: Model, stepLength: number): void {
    const { x, y, program } = this.flat;
    x.set(this.trial);
    addScaled(y, y, stepLength, step.dy);
    this.stepper.sides.set(step.sides);
    this.broken.set(step.broken);
    this.damping.value = program.get("damping");
    this.taken = { damping: this.damping.value, stepLength };
  }

  protected override get figures(): Figures {
    return { stage: "optimizing", barrier: 0, ...this.taken };
  }

  protected forget(): void {
    this.broken.fill(0);
  }

  protected override restart(): void {
    super.restart();
    [this.price.weight, this.damping.floor] = [this.firstWeight, FIRST_DAMPING];
  }
}

const violationOf = (equations: Int32Array, residuals: Vector): number =>
  equations.reduce((sum, i) => sum + Math.abs(residuals[i]), 0);
