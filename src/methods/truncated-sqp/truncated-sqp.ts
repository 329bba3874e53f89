/** Boggs, Kearsley and Tolle's SQP, whose interior QP solver stops at the trust radius. spec/fletcher.md states it. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { ActiveSetLoop } from "../steps/active-set/active-set-loop.ts";
import { CentralPath } from "../steps/active-set/central-path.ts";
import { Step } from "../steps/active-set/quadratic-program.ts";
import { FIRST_DAMPING, HEAVY_CUT } from "../steps/active-set/stepper.ts";
import { Damping } from "../steps/damping.ts";
import { FlatProgram } from "../steps/flat/flat-program.ts";
import { USUAL_DELTA } from "../steps/flat/flat-system.ts";
import { addScaled, clamp, dot, largest, relativeSize, type Vector } from "../steps/flat/vectors.ts";
import { roundingOf } from "../steps/rounding.ts";
import type { Beginning, Figures, Run, Status } from "../steps/run.ts";
import { FrozenMerit } from "./frozen-merit.ts";

/** τ, as a relative size. */
const RADIUS = { first: 1, least: 1e-6, most: 10 };
/** Shares of the predicted gain: enough to accept, and to enlarge τ. */
const [ACCEPTABLE, GOOD] = [1e-4, 0.5];
const SHORTEST_SHARE = 1e-8;
/** Rounding must not put a variable on its bound. */
const LEAST_GAP = 1e-15;
/** No iterate reaches a bound, so one this near may have a multiplier. The test of optimality bounds their product. */
const NEARLY_ACTIVE = 1e-3;
/** A narrower tube would refuse every move along curved constraints. Times the stages. */
const NARROWEST_TUBE = 1e-6;

class TruncatedSqp extends ActiveSetLoop<FlatProgram> {
  private readonly path = new CentralPath(this.stepper.qp);
  private readonly step = new Step(this.flat);
  private readonly merit = new FrozenMerit(this.flat);
  private readonly damping = new Damping();
  private radius = RADIUS.first;
  /** η, which bounds |c|²; undefined before the first step. */
  private tube?: number;
  /** The parts of the true ψ at the last iterate, and its |c|². */
  private last?: { parts: [number, number]; squares: number };
  private stepLength = 0;

  protected iterate(): Status | undefined {
    const { flat, run, damping } = this;
    const from = flat.x.slice();
    if (this.tube === undefined) damping.floor = this.beginning.isWarm ? 0 : FIRST_DAMPING;
    this.tube ??= dot(flat.residuals, flat.residuals) + (1 + largest(flat.residuals)) ** 2;
    run.iterations++;
    let hasMoved = this.solveWithin(this.radius) && this.search();
    // A path that was stopped early need not lead downhill yet. Its end does.
    if (!hasMoved && this.path.wasTruncated) {
      this.linearize();
      hasMoved = this.solveWithin(Number.MAX_VALUE) && this.search();
    }
    if (!hasMoved || !this.arriveFrom(from)) return this.recover();
    return this.watch.isJammed(this.now, this.stepLength, damping.value) ? this.recover() : undefined;
  }

  /** Step 2. The QP need be convex only along its path, with the curvature that the bounds lend it there. */
  private solveWithin(radius: number): boolean {
    const { path, step, damping, run } = this;
    const { qp } = this.stepper;
    const { zLower, zUpper } = this.flat;
    let isSolved = false;
    const follow = (mostChange: number): boolean => {
      const factorNewton = (): boolean => {
        isSolved = path.follow(step, run.error(this.now), mostChange, radius);
        return path.wasConvex;
      };
      return !damping.isHopeless && damping.convexify(run.program, { factorNewton }) && isSolved;
    };
    qp.estimates.set(this.flat.y);
    // Curvature behind a bound that is pressed must not damp all the rest.
    this.flat.addCurvatureBound(qp.proximal.fill(0));
    for (let j = 0; j < zLower.length; j++) if (!(zLower[j] + zUpper[j] > 0)) qp.proximal[j] = 0;
    qp.stiffen(USUAL_DELTA);
    if (follow(qp.mostChange)) return true;
    qp.soften(qp.elasticDelta);
    return follow(Infinity);
  }

  /** Steps 3 to 6. */
  private search(): boolean {
    const { flat, merit, damping } = this;
    const { d, dy } = this.step;
    if (!merit.freeze()) return false;
    const curvature = dot(flat.addCurvature(flat.variables(), d), d);
    const parts = merit.partsAt(flat.objective, flat.residuals);
    const squares = dot(flat.residuals, flat.residuals);
    const tube = this.narrowTube(parts, squares);
    const slope = merit.aim(d, curvature);
    const [here, size] = [merit.of(parts), relativeSize(d, flat.x)];
    const noise = roundingOf(here);
    if (!(slope < noise)) return false;

    const [trial, residuals, first] = [flat.variables(), flat.equations(), Math.min(1, this.radius / size)];
    for (let length = first; length > SHORTEST_SHARE * first && !flat.program.isLate; length /= 2) {
      const objective = flat.evaluate(this.inside(addScaled(trial, flat.x, length, d)), residuals);
      if (Number.isNaN(objective) || dot(residuals, residuals) > Math.max(tube, (1 - ACCEPTABLE * length) * squares))
        continue;
      const ratio =
        (here - merit.of(merit.partsAt(objective, residuals)) + noise) / (noise - (length * Math.min(slope, 0)) / 2);
      if (!(ratio > ACCEPTABLE)) continue;
      if (length < first) this.radius = Math.max(2 * length * size, RADIUS.least);
      else if (ratio > GOOD) this.radius = clamp(2 * length * size, this.radius, RADIUS.most);
      if (length < HEAVY_CUT) damping.raiseFloor();
      else if (length === first) damping.lowerFloor();
      flat.x.set(trial);
      addScaled(flat.y, flat.y, length, dy);
      this.stepLength = length;
      return true;
    }
    return false;
  }

  /** Step 4: if the true ψ has risen since the last iterate, the tube was too wide. Returns η. */
  private narrowTube(parts: [number, number], squares: number): number {
    const { last, merit, run } = this;
    if (last && merit.of(parts) > merit.of(last.parts) + roundingOf(parts[0]))
      this.tube = Math.max(Math.max(last.squares, squares) / 2, NARROWEST_TUBE * run.program.plan.stageCount);
    this.last = { parts, squares };
    return this.tube ?? Infinity;
  }

  private inside(point: Vector): Vector {
    const { lower, upper } = this.flat;
    for (let j = 0; j < point.length; j++) {
      const least = Math.min(LEAST_GAP * Math.max(1, Math.abs(point[j])), (upper[j] - lower[j]) / 2);
      point[j] = clamp(point[j], lower[j] + least, upper[j] - least);
    }
    return point;
  }

  protected override linearize(): Totals {
    this.now = this.flat.linearize(NEARLY_ACTIVE);
    return this.now;
  }

  protected override get figures(): Figures {
    return { stage: "optimizing", barrier: 0, damping: this.damping.value, stepLength: this.stepLength };
  }

  /** The shared search for a way down holds the bounds that the last QP found active. */
  protected override leaveSaddle(limit: Status | undefined): Status | undefined {
    if (this.stepLength) this.stepper.sides.set(this.step.sides);
    return super.leaveSaddle(limit);
  }

  protected forget(): void {
    this.merit.forget();
    [this.tube, this.last, this.radius] = [undefined, undefined, RADIUS.first];
  }
}

export const truncatedSqp = (run: Run, beginning: Beginning): Status =>
  new TruncatedSqp(run, beginning, new FlatProgram(run.program)).solve();
