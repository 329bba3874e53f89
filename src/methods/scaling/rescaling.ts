/** Keeps the scales in step with the iterate, since a guess can be wrong about sizes by many orders of magnitude. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { roundingShare } from "./extents.ts";
import { type GroupScales, OUTGROWN, Refit } from "./refit.ts";
import type { Scales, Scaling } from "./scaling.ts";

/** The objective's scale follows it once it is this far off either way. */
const OBJECTIVE_DRIFT = 20;
/** Until the end, an objective that tends to zero is weighed by this share of its first size, or of 1 if that is less. */
const LEAST_SHARE_OF_FIRST = 1e-2;
/** As a share of its first scale: an objective that only tends to zero, as e⁻ˣ does, is followed no further. */
const LEAST_OBJECTIVE = 1e-60;
/** The multipliers grow as the objective's scale shrinks, and their rounding errors with them. */
const LARGEST_SHRINK = 1e4;
/** An objective that is small only because the constraints do not hold says nothing of its size at the optimum. */
const NEARLY_FEASIBLE = 1e-2;
/** Beyond the largest limit that a model can state. */
const RUNAWAY_SIZE = 1e20;

/** What is in proportion to the objective's weight. */
const WEIGHED = ["multipliers", "costates", "estimates", "boundMultipliers", "hessian"] as const;

/** The objective's scale shrinks only at the end of a subproblem, and the others only at the end of all progress. */
export type Rest = "moving" | "settled" | "ended";

export class Rescaling {
  readonly first: Scales;
  private readonly refit: Refit;
  private firstObjective?: number;
  private isSharpened = false;

  constructor(
    private readonly program: StagedProgram,
    private readonly scaling: Scaling,
    private readonly tolerance: number,
  ) {
    this.first = scaling.scales;
    this.refit = new Refit(program, scaling, tolerance);
  }

  /**
   * Changes the scales if they no longer fit, and returns the factor by which the objective's weight and the multipliers
   * grew; otherwise undefined. After a change, the point must be measured again.
   */
  adapt(now: Totals, rest: Rest): number | undefined {
    const { scales, objectiveWeight } = this.scaling;
    this.firstObjective ??= now.objective;
    const isOptimizing = this.program.get("objectiveWeight") === objectiveWeight;
    const objective = isOptimizing ? this.objectiveFor(now, rest) : scales.objective;
    const isEnd = rest === "ended";
    const fitted = isEnd || now.magnitude > OUTGROWN ? this.refit.groups(isEnd) : scales;
    return this.change(fitted, objective, isEnd);
  }

  /** As `adapt`, at a point whose objective is too uncertain for its `size`. */
  sharpen(size: number): number | undefined {
    const { scales } = this.scaling;
    this.isSharpened = true;
    if (2 * size > scales.objective) return undefined;
    const objective = this.shrunk(size, 2);
    // Where rounding forbids a smaller scale, some unknown's is too large.
    return objective < scales.objective
      ? this.change(scales, objective, true)
      : this.change(this.refit.groupsByCurvature(size), objective, false);
  }

  /** How much the objective changes when the unknowns move by their scales, or at least by 1 if they were ever that large. */
  objectiveReach(now: Totals): number {
    const { scaling, first } = this;
    const sizes = scaling.scales.groups.map((scale, group) => Math.max(scale, Math.min(1, first.groups[group])));
    return now.gradientSum / scaling.objectiveWeight + scaling.quadraticChange(sizes);
  }

  /** Whether the unknowns or the objective have left all reason. A solve that is `stuck` needs less evidence. */
  hasRunAway(now: Totals, stuck = false): boolean {
    const first = this.firstObjective ?? 0;
    const fall =
      (first - now.objective) /
      Math.max(Math.min(this.first.objective, this.scaling.scales.objective), Math.abs(first));
    if (!(fall > 10) || now.violation > 1e-4) return false;
    return fall > (stuck ? 1e8 : RUNAWAY_SIZE ** 2) || this.scaling.scales.groups.some((scale) => scale > RUNAWAY_SIZE);
  }

  private change({ groups, origins }: GroupScales, objective: number, isEnd: boolean): number | undefined {
    const { scaling } = this;
    const { scales } = scaling;
    const isSame = objective === scales.objective && groups.every((scale, group) => scale === scales.groups[group]);
    if (isSame && !isEnd) return undefined;
    const rows = this.refit.rows(groups, isEnd);
    if (isSame && rows.every((own, kind) => own.every((scale, row) => OUTGROWN * scale >= scales.rows[kind][row])))
      return undefined;

    const factor = scales.objective / objective;
    if (factor !== 1) for (const name of WEIGHED) this.program.multiply(name, factor);
    scaling.use({ groups, origins, objective, rows });
    return factor;
  }

  private objectiveFor(now: Totals, rest: Rest): number {
    const { objective } = this.scaling.scales;
    const [own, leverage] = [Math.abs(now.objective), now.leverage / this.scaling.objectiveWeight];
    const grown = this.isSharpened ? Math.min(own, leverage) : leverage;
    if (grown > OBJECTIVE_DRIFT * objective) return grown;
    if (rest === "moving" || now.violation > NEARLY_FEASIBLE) return objective;
    return this.shrunk(
      Math.max(own, leverage, LEAST_SHARE_OF_FIRST * Math.min(1, this.first.objective)),
      OBJECTIVE_DRIFT,
    );
  }

  /** The objective's scale, as near to `wanted` as may be, if that makes it `factor` times smaller. */
  private shrunk(wanted: number, factor: number): number {
    const { scaling } = this;
    const { objective, groups } = scaling.scales;
    if (factor * wanted > objective) return objective;
    // The gradient has a rounding error of about ε·|H||w|, and no scale may ask for more than that allows.
    const quadratic = scaling.curvatures(true).reduce((sum, terms, group) => sum + (terms * groups[group]) / 2, 0);
    const least = Math.max(roundingShare(this.tolerance) * quadratic, LEAST_OBJECTIVE * this.first.objective);
    const allowed = Math.max(wanted, objective / LARGEST_SHRINK, least);
    return factor * allowed > objective ? objective : allowed;
  }
}
