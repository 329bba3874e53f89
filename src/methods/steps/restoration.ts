/**
 * Lowers the violation, with every equation soft, the dynamics included. It ends when the violation has fallen
 * enough for the method to go on, or at a least violation, where the multipliers show what is in conflict.
 */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { CurvedSearch } from "./curved-search.ts";
import { centerMultipliers } from "./inside-bounds.ts";
import { Merit } from "./merit.ts";
import type { Run, Status } from "./run.ts";
import { negativeCurvature, SymmetryWatch, undampedLeap } from "./saddle.ts";

const [FIRST_BARRIER, LAST_BARRIER] = [0.1, 1e-7];
/** At a least violation the dynamics are made this much stiffer, twice, so that what is missed is the user's own requirements. */
const STIFFENING = { factor: 1e3, times: 2, barrier: 1e-5, mostSteps: 100 };
/** Where a few stages curve down this sharply, damping would freeze all the rest; some Gauss–Newton steps follow instead. */
const FLATTENING = { damping: 10, steps: 3, leastBarrier: 1e-3 };
/** The error within which a point that no step can improve still counts as a least violation. */
const NEARLY_STATIONARY = 1e-4;

/** A least violation within this many tolerances proves nothing: degenerate constraints leave as much. */
const TOO_SMALL_TO_TELL = 10;

/** A descent crawls if so many steps leave this share of the violation. */
const CRAWL = { steps: 50, share: 0.9 };

/** The μ below which a violation that no longer falls is not going to. */
const ROUGHLY_LEAST = 1e-2;

const KEPT_FIELDS = ["point", "multipliers", "costates", "boundMultipliers"] as const;

/** One descent of the violation, from one point. */
class Descent {
  private readonly merit = new Merit();
  private readonly search: CurvedSearch;
  private readonly stages: number;
  private now: Totals;
  /** How much more a defect weighs than a row. One in every stage adds up along the trajectory, so it starts at their number. */
  private ratio: number;
  /** The violation when the weights were last set. */
  private weighed = 0;
  private isStuck = false;
  private flatSteps = 0;
  private readonly symmetry = new SymmetryWatch();

  constructor(
    private readonly run: Run,
    from: Totals,
  ) {
    this.stages = this.ratio = run.program.plan.stageCount;
    this.search = new CurvedSearch(run.program, this.merit);
    this.merit.barrier = Math.min(FIRST_BARRIER, 10 * Math.max(LAST_BARRIER, from.violation));
    this.merit.softDynamics = true;
    this.now = from;
    run.program.set("adopt", 0);
    centerMultipliers(run.program, this.merit.barrier);
    this.weigh();
  }

  /** Undefined once the violation is down to `target`. */
  descend(target: number, mostSteps = Infinity): Status | undefined {
    const { run, merit, search } = this;
    for (let steps = 0, before = Infinity; steps < mostSteps; steps++) {
      if (run.limits.pausesCrawl && mostSteps === Infinity && steps % CRAWL.steps === 0) {
        run.wasCrawling = this.now.violationSum > CRAWL.share * before;
        if (run.wasCrawling) return "stalled";
        before = this.now.violationSum;
      }
      if (this.now.violationSum <= target || this.now.violation <= run.limits.tolerance) return undefined;
      const isSolved = this.error <= 10 * merit.barrier || this.isStuck;
      const isLeast = isSolved && merit.barrier <= LAST_BARRIER && this.now.violationSum > 0.9 * this.weighed;
      // A later try only looks for a way out, and leaves the exact least violation to the first.
      if (isSolved && run.limits.givesUp && merit.barrier < ROUGHLY_LEAST && this.now.violationSum > 0.9 * this.weighed)
        return "stalled";
      const escaped = isLeast ? this.escape() : undefined;
      if (isLeast && !escaped) return this.error <= NEARLY_STATIONARY ? "infeasible" : "stalled";
      if (escaped) [this.now, merit.barrier] = [escaped, FLATTENING.leastBarrier];
      else if (isSolved) merit.barrier = Math.max(LAST_BARRIER, Math.min(0.2 * merit.barrier, merit.barrier ** 1.5));
      if (isSolved) this.weigh();
      this.step();
      const limit = run.visit(this.now, {
        stage: "restoring",
        barrier: merit.barrier,
        damping: search.damping.value,
        stepLength: search.length,
      });
      if (limit) return limit;
    }
    return "stalled";
  }

  /** From a least violation. If a stiffer one cannot be reached, the last stands. */
  stiffen(target: number): Status | undefined {
    const { records } = this.run.program;
    for (let round = 0; round < STIFFENING.times && this.now.dynamicSquares > 0; round++) {
      const kept = KEPT_FIELDS.map((name) => records.read(name));
      this.ratio *= STIFFENING.factor;
      this.merit.barrier = STIFFENING.barrier;
      this.isStuck = false;
      this.weigh();
      const ending = this.descend(target, STIFFENING.mostSteps);
      if (!ending) return undefined;
      if (ending === "infeasible") continue;
      for (const [i, name] of KEPT_FIELDS.entries()) records.write(name, kept[i]);
      this.run.last = this.run.program.linearize();
      break;
    }
    return "infeasible";
  }

  /** From a point that only looks like a least violation. */
  private escape(): Totals | undefined {
    const { run, search, merit, now } = this;
    const penalty = (merit.rowStiffness * now.rowSquares + merit.dynamicStiffness * now.dynamicSquares) / 2;
    const leap = undampedLeap(run);
    const leapt = leap && search.escape(now, leap, 0.01 * penalty);
    if (leapt) return run.rescaling.adapt(leapt, "moving") ? run.program.linearize() : leapt;
    const down = this.isStuck ? undefined : negativeCurvature(run, now);
    return down && search.escape(now, down);
  }

  private get error(): number {
    const { now } = this;
    const stationarity = Math.max(now.dualError, now.centrality) / this.run.dualScale(now);
    return Math.max(stationarity, (now.shiftedViolation * this.merit.rowStiffness) / this.stages);
  }

  /** Scales the merit so that the multipliers are about as large as those of a scaled objective. */
  private weigh(): void {
    const { merit, now, run } = this;
    merit.rowStiffness = this.stages / Math.sqrt(now.rowSquares + this.ratio * now.dynamicSquares);
    merit.dynamicStiffness = this.ratio * merit.rowStiffness;
    // The barrier alone would push an unknown with one bound, such as a duration, ever farther from it.
    const isEarly = merit.barrier > STIFFENING.barrier;
    merit.objectiveWeight = isEarly ? merit.barrier * run.scaling.objectiveWeight : 0;
    merit.sendTo(run.program);
    run.program.set("curvatureWeight", 1);
    this.search.forget();
    this.weighed = now.violationSum;
    this.now = run.program.linearize();
  }

  private step(): void {
    const { run, search, merit } = this;
    const { program } = run;
    // With next to no objective, little else keeps the barrier from pushing unknowns far away.
    search.damping.floor = Math.max(search.damping.floor, merit.barrier);
    const step = search.damping.convexify(program) && program.newtonStep();
    if (
      search.damping.value > FLATTENING.damping * Math.max(1, search.damping.floor) &&
      merit.barrier > FLATTENING.leastBarrier
    ) {
      this.flatSteps = FLATTENING.steps;
      search.damping.wasRaised = false;
    }
    program.set("curvatureWeight", this.flatSteps-- > 0 ? 0 : 1);
    const moved = step ? search.move(this.now, step, this.error) : undefined;
    run.iterations++;
    this.isStuck = !moved;
    this.now = moved ?? this.now;
    this.now = this.symmetry.escape(run, search, this.now, search.damping.value <= search.damping.floor) ?? this.now;
    if (!run.rescaling.adapt(this.now, "moving")) return;
    merit.sendTo(program);
    this.now = program.measure();
    this.weigh();
  }
}

export class Restoration {
  /** Each call must beat all earlier ones, so that the method and the restoration cannot alternate for ever. */
  private target = Infinity;

  constructor(private readonly run: Run) {}

  /** Undefined when the method can go on; it must then set its own merit and multipliers again. */
  restore(from: Totals): Status | undefined {
    const descent = new Descent(this.run, from);
    this.target = 0.1 * Math.min(this.target, from.violationSum);
    let ending = descent.descend(this.target);
    if (ending === "infeasible") ending = descent.stiffen(this.target);
    const { program, last = from, limits } = this.run;
    program.set("curvatureWeight", 1);
    return ending === "infeasible" && last.violation <= TOO_SMALL_TO_TELL * limits.tolerance ? "stalled" : ending;
  }
}
