/** Keeps the scales in step with the iterate, since a guess can be wrong about sizes by many orders of magnitude. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { extentsOf, magnitudeOf, roundingShare, rowDemands, spansOf, termsOf } from "./extents.ts";
import type { Scales, Scaling } from "./scaling.ts";

/** A scale follows its unknown once that is this many times larger, or this many times smaller. */
const [OUTGROWN, OVERSIZED] = [5, 100];
/** The test of a row looks a hundredfold below its scale, so at the end the scale may be this many times too large. */
const OVERSIZED_ROW = 1e3;
/** The objective's scale follows it once it is this far off either way. */
const OBJECTIVE_DRIFT = 20;
/** An unknown below this share of its scale may be on its way to zero, so its scale shrinks no further than to 1. */
const VANISHING = 1e-6;
/** Below this share of its scale and of its terms, it stands still but for rounding. That says nothing, unless a row needs it to move. */
const STILL = 1e-12;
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

/** Scales shrink only where the iterate has come to rest: at the end of a subproblem, or of all progress. */
export type Rest = "moving" | "settled" | "ended";

export class Rescaling {
  private readonly first: Scales;
  private firstObjective?: number;
  private isSharpened = false;

  constructor(
    private readonly program: StagedProgram,
    private readonly scaling: Scaling,
    private readonly tolerance: number,
  ) {
    this.first = scaling.scales;
  }

  /**
   * Changes the scales if they no longer fit, and returns the factor by which the objective's weight and the multipliers
   * grew; otherwise undefined. After a change, the point must be linearized again.
   */
  adapt(now: Totals, rest: Rest): number | undefined {
    this.firstObjective ??= now.objective;
    const isOptimizing = this.program.get("objectiveWeight") === this.scaling.objectiveWeight;
    return this.rescale(now, rest, isOptimizing ? this.objectiveFor(now, rest) : this.scaling.scales.objective);
  }

  /** As `adapt`, at a point whose objective is too uncertain for its `size`. */
  sharpen(now: Totals, size: number): number | undefined {
    this.isSharpened = true;
    const { scaling, program } = this;
    const { scales, map } = scaling;
    const objective = this.shrunk(size, 2);
    if (objective < scales.objective) return this.rescale(now, "ended", objective);
    if (2 * size > scales.objective) return undefined;
    // Rounding forbids it, so some unknown lies far from its zero. It is as large as its curvature lets it move.
    const spans = spansOf(program, map);
    const [groups, origins] = [[...scales.groups], [...scales.origins]];
    scaling.curvatures().forEach((curvature, group) => {
      const least = Math.max(
        Math.sqrt(size / curvature),
        roundingShare(this.tolerance) * magnitudeOf(spans[group]),
        spans[group].high - spans[group].low,
      );
      if (!map.groups[group].given && OVERSIZED * least < groups[group])
        [groups[group], origins[group]] = [least, spans[group].low];
    });
    if (groups.every((scale, group) => scale === scales.groups[group])) return undefined;
    scaling.use({ ...scales, groups, origins, rows: this.rowsFor(groups, "settled") });
    return 1;
  }

  /** How much the objective changes when the unknowns move by their scales, or at least by 1 if they were ever that large. */
  objectiveReach(now: Totals): number {
    const { scaling, first } = this;
    const sizes = scaling.scales.groups.map((scale, group) => Math.max(scale, Math.min(1, first.groups[group])));
    return now.gradientSum / scaling.objectiveWeight + scaling.objectiveChange((group) => sizes[group]).quadratic;
  }

  private rescale(now: Totals, rest: Rest, objective: number): number | undefined {
    const { scaling } = this;
    const { scales } = scaling;
    const mayShrink = rest === "ended" || objective < scales.objective;
    const { groups, origins } = mayShrink || now.magnitude > OUTGROWN ? this.groupsFor(mayShrink) : scales;
    const isSame = objective === scales.objective && groups.every((scale, group) => scale === scales.groups[group]);
    if (isSame && rest !== "ended") return undefined;
    const rows = this.rowsFor(groups, rest);
    if (isSame && rows.every((own, kind) => own.every((scale, row) => OUTGROWN * scale >= scales.rows[kind][row])))
      return undefined;

    const factor = scales.objective / objective;
    this.scaleMultipliers(factor);
    scaling.use({ groups, origins, objective, rows });
    return factor;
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

  /** At the end a row's scale stays if it is near enough, or one whose gradient vanishes there would be chased to rounding. */
  private rowsFor(groups: readonly number[], rest: Rest): number[][] {
    const { scaling } = this;
    return scaling.rowScales(groups, this.tolerance).map((own, kind) =>
      own.map((size, row) => {
        const scale = scaling.scales.rows[kind][row];
        if (scale === Infinity) return scale;
        return rest === "ended" ? Math.min(Math.max(size, scale), OVERSIZED_ROW * size) : size;
      }),
    );
  }

  private groupsFor(mayShrink: boolean): Pick<Scales, "groups" | "origins"> {
    const { program, scaling, tolerance } = this;
    const { map, scales } = scaling;
    const spans = spansOf(program, map);
    const [groups, origins] = [[...scales.groups], [...scales.origins]];
    // Both are costly, and seldom needed.
    let terms: number[] | undefined;
    let demands: number[] | undefined;
    extentsOf(map, spans).forEach(({ origin, size }, group) => {
      const [scale, span] = [groups[group], spans[group]];
      if (map.groups[group].given) return;
      const reach = Math.max(span.high - origins[group], origins[group] - span.low);
      const rounding = roundingShare(tolerance) * magnitudeOf(span);
      if (Math.max(reach, rounding) > (OUTGROWN / 2) * scale) groups[group] = Math.max(reach, rounding);
      const wanted = size > VANISHING * scale ? size : Math.max(size, 1);
      if (!mayShrink || groups[group] > scale || OVERSIZED * wanted >= scale) return;

      terms ??= termsOf(program, map, spans);
      if (size <= STILL * Math.min(scale, Math.max(1, terms[group]))) {
        demands ??= rowDemands(program, map);
        if (demands[group] <= tolerance) return;
      }
      const least = Math.max(wanted, roundingShare(tolerance) * terms[group]);
      if (OVERSIZED * least < scale) [groups[group], origins[group]] = [least, origin];
    });
    return { groups, origins };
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
    const { scaling, program } = this;
    const { objective, groups } = scaling.scales;
    if (factor * wanted > objective) return objective;
    // The gradient has a rounding error of about ε·|H||w|, and no scale may ask for more than that allows.
    const { quadratic } = scaling.objectiveChange((group, stage, j) =>
      Math.sqrt(Math.abs(program.records.get(stage, "point", j)) * groups[group]),
    );
    const least = Math.max(roundingShare(this.tolerance) * quadratic, LEAST_OBJECTIVE * this.first.objective);
    const allowed = Math.max(wanted, objective / LARGEST_SHRINK, least);
    return factor * allowed > objective ? objective : allowed;
  }

  private scaleMultipliers(factor: number): void {
    if (factor === 1) return;
    const { records } = this.program;
    for (const name of ["multipliers", "costates", "estimates", "boundMultipliers"] as const) {
      const values = records.read(name);
      for (let i = 0; i < values.length; i++) values[i] *= factor;
      records.write(name, values);
    }
  }
}
