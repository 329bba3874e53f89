/** The outline of the methods with a barrier, whose iterate stays in the records. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { CurvedSearch } from "./curved-search.ts";
import { MethodLoop } from "./method-loop.ts";
import type { Beginning, Run, Status } from "./run.ts";
import { isFlatAlong, isInflection, mayBeSaddle, negativeCurvature, SymmetryWatch, undampedLeap } from "./saddle.ts";
import { FRESH_BARRIER, recenter, type Subproblem, unblocked } from "./subproblem.ts";
import { ValleyWatch } from "./valley-watch.ts";

/** The least μ after a saddle point, and after a jam. Larger ones throw away a point that is nearly optimal. */
const [SADDLE_BARRIER, RESTART_BARRIER] = [1e-4, 1e-3];

export abstract class BarrierLoop<Posed extends Subproblem> extends MethodLoop {
  protected search: CurvedSearch;
  /** Whether the multipliers are still placeholders, which say nothing about how well the subproblem is solved. */
  protected isFresh: boolean;
  /** Of the last step. */
  private wasFlat = false;
  private readonly symmetry = new SymmetryWatch();
  private readonly valley = new ValleyWatch();

  constructor(
    run: Run,
    beginning: Beginning,
    protected readonly subproblem: Posed,
  ) {
    super(run, beginning);
    this.search = this.newSearch();
    this.isFresh = !beginning.isWarm;
  }

  /** A search with no history. The constructor calls it, before a subclass has fields of its own. */
  protected newSearch(): CurvedSearch {
    return new CurvedSearch(this.run.program, this.subproblem.merit);
  }

  /** Searches along the step that is in the records, and recovers if that leads nowhere. */
  protected moveAlong(step: Totals): Status | undefined {
    const { run, search } = this;
    this.wasFlat = isFlatAlong(run, step);
    const moved = search.move(this.now, step, run.error(this.now));
    this.now = moved ?? this.now;
    const isCreeping = search.length === 1 && search.damping.value > search.damping.floor;
    this.now = this.symmetry.escape(run, search, this.now, !isCreeping) ?? this.now;
    this.valley.note(search, run.error(this.now));
    if (!moved && run.program.isLate) return "time-limit";
    return !moved || this.watch.isJammed(moved, search.length, search.damping.value) ? this.recover() : undefined;
  }

  protected recenter(): void {
    recenter(this.run, this.subproblem, this.search, this.now);
  }

  protected unblocked(step: Totals): Totals {
    return this.beginning.isWarm ? unblocked(this.run, this.subproblem, this.search, this.now, step) : step;
  }

  protected linearize(): Totals {
    this.now = this.run.program.linearize();
    return this.now;
  }

  protected visit(): Status | undefined {
    const { search } = this;
    const { room } = this.run;
    if (room.isOpen && room.width !== this.subproblem.barrier) {
      room.resize(this.subproblem.barrier);
      search.forget();
      this.linearize();
    }
    return this.run.visit(this.now, {
      stage: "optimizing",
      barrier: this.subproblem.barrier,
      damping: search.damping.value,
      stepLength: search.length,
    });
  }

  protected get isSettled(): boolean {
    return !this.isFresh && this.subproblem.isSolved(this.now, this.search.wasNewton);
  }

  protected rescaled(factor: number): void {
    this.subproblem.setBarrier(this.subproblem.barrier * Math.max(factor, 1));
    this.search.forget();
  }

  /** The objective may curve down here or only pause, or a scale may hide its slope. */
  protected leaveSaddle(limit: Status | undefined): Status | undefined {
    const { run, search, subproblem, now } = this;
    const mayHideSlope = !this.beginning.isWarm && (search.length === 0 || search.damping.value > 0);
    const along = (direction: Totals | undefined, leastGain: number): Totals | undefined => {
      if (direction) subproblem.weighFor(direction);
      return direction && search.escape(now, direction, leastGain);
    };
    const visible = 100 * run.limits.tolerance * run.program.plan.stageCount;
    const mayInflect = !this.beginning.isWarm && (search.length === 0 || this.wasFlat);
    const moved =
      along(mayHideSlope ? undampedLeap(run) : undefined, visible) ??
      along(mayBeSaddle(search) ? negativeCurvature(run, now) : undefined, 0) ??
      (mayInflect && isInflection(run, subproblem.merit, now, visible) ? search.jump() : undefined);
    if (!moved) return "optimal";
    if (limit) {
      run.visit(moved, { stage: "optimizing", barrier: subproblem.barrier, damping: 0, stepLength: 1 });
      return limit;
    }
    run.iterations++;
    this.now = moved;
    subproblem.setBarrier(Math.max(subproblem.barrier, SADDLE_BARRIER));
    return undefined;
  }

  protected override makeRoom(): boolean {
    const { room } = this.run;
    if (room.wasOpened || this.run.dualScale(this.now) === 1) return false;
    room.open(Math.max(this.subproblem.barrier, FRESH_BARRIER));
    return true;
  }

  protected restart(): void {
    const barrier = Math.max(this.subproblem.barrier, this.run.room.wasOpened ? FRESH_BARRIER : RESTART_BARRIER);
    if (this.run.room.wasOpened) this.run.room.open(barrier);
    this.subproblem.restart(barrier);
    this.search = this.newSearch();
    this.isFresh = true;
  }
}
