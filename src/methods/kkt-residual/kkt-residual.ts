/** Naqvi's Algorithm III: conjugate gradients on the residual of the first-order conditions. spec/kkt-residual.md states it. */
import { FlatSystem, USUAL_DELTA } from "../steps/flat/flat-system.ts";
import { Projector } from "../steps/flat/frozen-system.ts";
import { addScaled, dot, joined, largest, scaled, type Vector } from "../steps/flat/vectors.ts";
import { InteriorLoop, type Taken } from "../steps/interior/interior-loop.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { FLAT, negativeCurvature } from "../steps/saddle.ts";

/** ε₂ of (27): how far apart the two points of a difference are. */
const DIFFERENCE = 1e-7;
/** A bound whose z is this many times its gap. */
const FIRMLY_ACTIVE = 1e2;
const SHORTEST_SHARE = 1e-6;
/** A cycle ends when R has fallen to this share, or after so many steps: its weights and its Σ are then out of date. */
const [CYCLE_GAIN, LONGEST_CYCLE] = [1e-6, 40];

/** Directions that are conjugate to each other, under one set of weights. */
interface Cycle {
  barrier: number;
  stepsLeft: number;
  first: number;
  direction: Vector;
  /** GᵀD⁻¹G of the last gradient. */
  steepness: number;
}

/** The unknown of this method is v = (x, y), and r(v) = (∇φ + Aᵀy, c). R = rᵀD⁻¹r, with D = diag(M, AM⁻¹Aᵀ). */
class KktResidual extends InteriorLoop {
  private readonly projector = new Projector(this.flat);
  private readonly metric = this.flat.variables();
  private cycle?: Cycle;
  private isEscaping = false;
  /** z where the cycle began. */
  private firstMultipliers: Vector[] = [];

  protected forget(): void {
    this.cycle = undefined;
  }

  /** From near a saddle, R would lead straight back. So the way down is followed for as long as it curves down. */
  protected override iterate(): Status | undefined {
    if (!this.isEscaping) return super.iterate();
    const { run, subproblem } = this;
    subproblem.restart(subproblem.barrier);
    this.linearize();
    this.pose();
    const down = this.estimateMultipliers(this.projector) ? negativeCurvature(run, this.now) : undefined;
    if (down) subproblem.weighFor(down);
    this.isEscaping = down !== undefined && this.search.escape(this.now, down) !== undefined;
    if (this.isEscaping) run.iterations++;
    this.linearize();
    return this.isEscaping ? undefined : super.iterate();
  }

  /** R must stay one function throughout a cycle. */
  protected override pose(): void {
    if (this.cycle?.barrier !== this.subproblem.barrier) this.cycle = undefined;
    if (!this.cycle) super.pose();
  }

  protected step(): Taken | undefined {
    const { flat, barrier } = this;
    const isFirst = !this.cycle;
    const cycle = this.cycle ?? this.beginCycle();
    if (!cycle) return undefined;
    const v = joined(flat.x, flat.y);
    const r = this.residual();
    const weighted = this.weighted(r);
    const value = dot(r, weighted);
    cycle.first ||= value;

    // (26): the Jacobian of r is symmetric, so half of R's gradient is the change of r along D⁻¹r.
    const gradient = this.changeAlong(weighted, v, r);
    const steepest = this.weighted(gradient);
    const steepness = dot(gradient, steepest);
    const p = addScaled(cycle.direction, scaled(steepest, -1), steepness / cycle.steepness, cycle.direction);
    cycle.steepness = steepness;
    // (36), (37) and (40).
    const change = this.changeAlong(p, v, r);
    const best = -dot(weighted, change) / dot(change, this.weighted(change));
    const move = scaled(p, best);
    const room = Math.min(1, barrier.room(move.subarray(0, flat.x.length), v));

    for (let stepLength = room; stepLength > SHORTEST_SHARE * room && !flat.program.isLate; stepLength /= 2) {
      const after = this.residualAt(v, stepLength, move);
      const weightedAfter = this.weighted(after);
      const reached = dot(after, weightedAfter);
      if (!(reached < value)) continue;
      if (stepLength < 1 || --cycle.stepsLeft === 0 || reached < CYCLE_GAIN * cycle.first) this.cycle = undefined;
      this.followWithBoundMultipliers(weightedAfter);
      return { stepLength, damping: 0, room };
    }
    // A conjugate direction may fail where the steepest one would not.
    this.cycle = undefined;
    this.residualAt(v, 0, v);
    this.arrive();
    return isFirst ? undefined : { stepLength: 0, damping: 0, room: 1 };
  }

  /**
   * R is as small at a flat inflection as at a minimum, and no way down shows there. So only a point that is strictly
   * convex, with its firmly active bounds held, counts as optimal.
   */
  protected override leaveSaddle(limit: Status | undefined): Status | undefined {
    const ending = super.leaveSaddle(limit);
    this.isEscaping = ending === undefined;
    if (ending !== "optimal") return ending;
    const { flat, barrier } = this;
    flat.program.approximation?.measure();
    barrier.pose(this.subproblem.barrier);
    flat.program.set("damping", -FLAT);
    const held = barrier.curvature.map((curvature) => (curvature > FIRMLY_ACTIVE ? curvature : 0));
    return new FlatSystem(flat).factor(held, USUAL_DELTA) ? ending : "stalled";
  }

  private beginCycle(): Cycle | undefined {
    const { flat } = this;
    // With y = 0, R falls fastest by making the objective flat.
    if (largest(flat.y) === 0 && !this.estimateMultipliers(this.projector)) return undefined;
    const metric = flat.addCurvatureBound(this.barrier.metric(this.metric, 1));
    if (!this.projector.factor(metric)) return undefined;
    const size = flat.x.length + flat.y.length;
    this.firstMultipliers = [flat.zLower.slice(), flat.zUpper.slice()];
    const { barrier } = this.subproblem;
    this.cycle = {
      barrier,
      stepsLeft: Math.min(size + 1, LONGEST_CYCLE),
      first: 0,
      direction: new Float64Array(size),
      steepness: Infinity,
    };
    return this.cycle;
  }

  /** z is no unknown of R: it follows the whole move of the cycle, and takes up the residual at an active bound. */
  private followWithBoundMultipliers(weighted: Vector): void {
    const { flat, barrier } = this;
    flat.zLower.set(this.firstMultipliers[0]);
    flat.zUpper.set(this.firstMultipliers[1]);
    barrier.stepMultipliers(
      flat.x.map((at, j) => at - barrier.center[j] - weighted[j]),
      1,
    );
    this.arrive();
  }

  private residual(): Vector {
    return joined(this.barrier.stationarity(this.flat.variables()), this.flat.residuals);
  }

  /** Moves the iterate to v + length·p. */
  private residualAt(v: Vector, length: number, p: Vector): Vector {
    const { flat } = this;
    const moved = addScaled(v.slice(), v, length, p);
    flat.x.set(moved.subarray(0, flat.x.length));
    flat.y.set(moved.subarray(flat.x.length));
    flat.linearize();
    return this.residual();
  }

  /** The derivative of r along p, from two points. */
  private changeAlong(p: Vector, v: Vector, r: Vector): Vector {
    const length = DIFFERENCE / largest(p);
    return scaled(addScaled(r.slice(), this.residualAt(v, length, p), -1, r), 1 / length);
  }

  /** D⁻¹r */
  private weighted(r: Vector): Vector {
    const { flat, metric } = this;
    const result = r.map((entry, j) => (j < metric.length ? entry / metric[j] : 0));
    this.projector.solve(flat.variables(), r.subarray(metric.length), flat.variables(), result.subarray(metric.length));
    return result;
  }
}

export const kktResidual = (run: Run, beginning: Beginning): Status => new KktResidual(run, beginning).solve();
