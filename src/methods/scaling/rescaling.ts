/** Keeps the scales in step with the iterate, since a guess can be wrong about sizes by many orders of magnitude. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";
import type { Scales, Scaling } from "./scaling.ts";

/** A scale follows its unknown once that is this many times larger, or this many times smaller. */
const [OUTGROWN, OVERSIZED] = [5, 100];
/** The objective's scale follows it once it is this far off either way. */
const OBJECTIVE_DRIFT = 20;
/** An unknown below this share of its scale may be on its way to zero, so its scale shrinks no further than to 1. */
const VANISHING = 1e-6;
/** Below this share it is rounding, and says nothing. */
const ROUNDING = 1e-12;
/** The gradient has a rounding error of about 1e-16·|H||w|; no objective scale may ask for more than that allows. */
const LEAST_SHARE_OF_CURVATURE = 1e-6;
/** An objective that tends to zero is measured against this share of its first size, or of 1 if that is less. */
const LEAST_SHARE_OF_FIRST = 1e-2;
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

  constructor(
    private readonly program: StagedProgram,
    private readonly scaling: Scaling,
  ) {
    this.first = scaling.scales;
  }

  /**
   * Changes the scales if they no longer fit, and returns the factor by which the objective's weight and the multipliers
   * grew; otherwise undefined. After a change, the point must be linearized again.
   */
  adapt(now: Totals, rest: Rest): number | undefined {
    const { scaling, program } = this;
    const { scales } = scaling;
    const isOptimizing = program.get("objectiveWeight") > 0;
    this.firstObjective ??= now.objective;
    const objective = isOptimizing ? this.objectiveFor(now, rest) : scales.objective;
    const mayShrink = rest === "ended" || objective < scales.objective;
    const groups = mayShrink || now.magnitude > OUTGROWN ? this.groupsFor(mayShrink) : scales.groups;
    if (objective === scales.objective && groups.every((scale, group) => scale === scales.groups[group]))
      return undefined;

    const factor = scales.objective / objective;
    this.scaleMultipliers(factor);
    scaling.use({ groups, objective, rows: scaling.rowScales(groups) });
    return factor;
  }

  /** Whether the unknowns or the objective have left all reason. A solve that is `stuck` needs less evidence. */
  hasRunAway(now: Totals, stuck = false): boolean {
    const first = this.firstObjective ?? 0;
    const fall = (first - now.objective) / Math.max(this.first.objective, Math.abs(first));
    if (!(fall > 10) || now.violation > 1e-4) return false;
    return fall > (stuck ? 1e8 : RUNAWAY_SIZE ** 2) || this.scaling.scales.groups.some((scale) => scale > RUNAWAY_SIZE);
  }

  private groupsFor(mayShrink: boolean): number[] {
    const { map, scales } = this.scaling;
    return this.scaling.magnitudes().map((size, group) => {
      const scale = scales.groups[group];
      if (map.groups[group].given) return scale;
      if (size > (OUTGROWN / 2) * scale) return size;
      const least = size > VANISHING * scale ? size : Math.max(size, 1);
      return mayShrink && size > ROUNDING * scale && OVERSIZED * least < scale ? least : scale;
    });
  }

  private objectiveFor(now: Totals, rest: Rest): number {
    const { scaling, program } = this;
    const { objective, groups } = scaling.scales;
    const leverage = now.leverage / scaling.objectiveWeight;
    if (leverage > OBJECTIVE_DRIFT * objective) return leverage;
    const wanted = Math.max(
      Math.abs(now.objective),
      leverage,
      LEAST_SHARE_OF_FIRST * Math.min(1, this.first.objective),
    );
    if (rest === "moving" || now.violation > NEARLY_FEASIBLE || OBJECTIVE_DRIFT * wanted > objective) return objective;
    const { quadratic } = scaling.objectiveChange((stage, j) =>
      Math.sqrt(
        Math.abs(program.records.get(stage, "point", j)) *
          groups[scaling.map.kinds[program.records.kindOf[stage]].unknowns[j]],
      ),
    );
    const allowed = Math.max(wanted, objective / LARGEST_SHRINK, LEAST_SHARE_OF_CURVATURE * quadratic);
    return OBJECTIVE_DRIFT * allowed > objective ? objective : allowed;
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
