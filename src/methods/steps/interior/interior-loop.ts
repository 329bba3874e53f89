/**
 * The outline of the methods whose papers have only equalities. They solve the barrier problem in flat vectors:
 *
 *   minimize φ = f − μ Σ log(gaps)   subject to   c = 0
 */
import type { Totals } from "../../../compiler/kernels/settings-and-totals.ts";
import { BarrierLoop } from "../barrier-loop.ts";
import { BarrierProblem } from "../barrier-problem.ts";
import { FlatProgram } from "../flat/flat-program.ts";
import type { Projector } from "../flat/frozen-system.ts";
import { addScaled } from "../flat/vectors.ts";
import { isFinitePoint } from "../optimality.ts";
import type { Beginning, Run, Status } from "../run.ts";
import { Backtracking } from "./backtracking.ts";
import { Barrier } from "./barrier.ts";

/** A step is blocked if the bounds allow less than this share of it. */
const BLOCKED = 0.3;

export interface Taken {
  stepLength: number;
  damping: number;
  /** The share of the step that the bounds allowed. */
  room: number;
}

export abstract class InteriorLoop extends BarrierLoop<BarrierProblem> {
  protected readonly flat = new FlatProgram(this.run.program);
  protected readonly barrier = new Barrier(this.flat);
  protected readonly backtracking = new Backtracking(this.flat, this.barrier);
  private taken: Taken = { stepLength: 0, damping: 0, room: 1 };

  constructor(run: Run, beginning: Beginning) {
    super(run, beginning, new BarrierProblem(run, beginning.barrier));
  }

  /** From the iterate, linearized: moves x, y and z, and linearizes there by `arrive`. Undefined if no step helps. */
  protected abstract step(): Taken | undefined;

  /** The scales or the iterate have changed from outside, so that nothing learned so far holds. */
  protected abstract forget(): void;

  /** Poses the barrier for a step from the iterate. */
  protected pose(): void {
    this.barrier.pose(this.subproblem.barrier);
  }

  protected iterate(): Status | undefined {
    const { run, flat, search } = this;
    if (!this.isFresh) this.subproblem.update(this.now);
    this.isFresh = false;
    this.recenter();
    this.pose();
    run.iterations++;
    const before = [flat.x, flat.y, flat.zLower, flat.zUpper].map((vector) => ({ vector, kept: vector.slice() }));
    const taken = this.step();
    if (!taken || !isFinitePoint(this.now)) {
      for (const { vector, kept } of before) vector.set(kept);
      flat.store();
      return this.recover();
    }
    this.taken = taken;
    search.blocked = taken.room < BLOCKED ? search.blocked + 1 : 0;
    return this.watch.isJammed(this.now, taken.stepLength, taken.damping) ? this.recover() : undefined;
  }

  /** Replaces y by the least-squares multipliers, which owe nothing to it, and linearizes with them. */
  protected estimateMultipliers(projector: Projector): boolean {
    const { flat, barrier } = this;
    if (!projector.factor(barrier.metric(flat.variables(), 1))) return false;
    const gradient = addScaled(flat.variables(), flat.gradient, 1, barrier.gradient);
    projector.solve(gradient, flat.equations(), flat.variables(), flat.y);
    this.arrive();
    return true;
  }

  protected arrive(): void {
    this.now = this.flat.linearize();
  }

  protected override linearize(): Totals {
    this.flat.load();
    this.barrier.load();
    this.forget();
    this.arrive();
    return this.now;
  }

  protected override visit(): Status | undefined {
    const { stepLength, damping } = this.taken;
    const { room } = this.run;
    if (room.isOpen && room.width !== this.subproblem.barrier) {
      room.resize(this.subproblem.barrier);
      this.linearize();
    }
    const figures = { stage: "optimizing", barrier: this.subproblem.barrier, damping, stepLength } as const;
    return this.flat.visit(this.run, this.now, figures);
  }

  /** The shared search has taken no step, so it knows nothing of the curvature here, and always looks. */
  protected override leaveSaddle(limit: Status | undefined): Status | undefined {
    const ending = super.leaveSaddle(limit);
    if (!ending) this.linearize();
    return ending;
  }
}
