/** Keeps the scales in step with the iterate, since a guess can be wrong about sizes by many orders of magnitude. */
import type { Totals } from "../kernels/figures.ts";
import type { StagedProgram } from "../processors/program.ts";
import type { Scales, Scaling } from "./scaling.ts";

/** Scales follow an unknown once it is this many times larger, and the objective once it is this far off either way. */
const OUTGROWN = 5;
const OBJECTIVE_DRIFT = 20;
/** The gradient has a rounding error of about 1e-16·|H||w|; no objective scale may ask for more than that allows. */
const LEAST_SHARE_OF_CURVATURE = 1e-6;
/** An objective that tends to zero is measured against this share of its first size, or of 1 if that is less. */
const LEAST_SHARE_OF_FIRST = 1e-2;
/** The multipliers grow as the objective's scale shrinks, and their rounding errors with them. */
const LARGEST_SHRINK = 1e4;
/** Beyond the largest limit that a model can state. */
const RUNAWAY_SIZE = 1e20;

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
   * grew; otherwise undefined. The objective's scale shrinks only at a point that has `settled`.
   */
  adapt(now: Totals, settled: boolean): number | undefined {
    const { scaling } = this;
    const { scales, objectiveWeight, map } = scaling;
    const stages = this.program.plan.stageCount;
    this.firstObjective ??= now.objective;
    let { groups, objective } = scales;
    if (now.magnitude > OUTGROWN && (!map.groups.some(({ given }) => given) || settled)) {
      const grown = scaling.magnitudes().map((size, group) => (!map.groups[group].given && size > 2 * groups[group] ? size : groups[group]));
      if (grown.some((size, group) => size !== groups[group])) groups = grown;
    }
    const actual = Math.max(Math.abs(now.objective), now.leverage / objectiveWeight);
    if (now.leverage > OBJECTIVE_DRIFT * stages) objective = now.leverage / objectiveWeight;
    else if (settled && this.program.get("objectiveWeight") > 0) objective = this.shrunk(actual);
    if (groups === scales.groups && objective === scales.objective) return undefined;

    const factor = scales.objective / objective;
    this.scaleMultipliers(this.program.get("objectiveWeight") > 0 ? factor : 1);
    scaling.use({ groups, objective, rows: scaling.rowScales(groups) });
    return factor;
  }

  /** Whether the unknowns or the objective have left all reason. A solve that is `stuck` needs less evidence. */
  hasRunAway(now: Totals, stuck = false): boolean {
    const fall = ((this.firstObjective ?? 0) - now.objective) / this.first.objective;
    if (!(fall > 10) || now.violation > 1e-4) return false;
    return fall > (stuck ? 1e8 : RUNAWAY_SIZE ** 2) || this.scaling.scales.groups.some((scale) => scale > RUNAWAY_SIZE);
  }

  private shrunk(actual: number): number {
    const { scaling, program } = this;
    const { objective, groups } = scaling.scales;
    const wanted = Math.max(actual, LEAST_SHARE_OF_FIRST * Math.min(1, this.first.objective));
    if (OBJECTIVE_DRIFT * wanted > objective) return objective;
    const { quadratic } = scaling.objectiveChange((stage, j) =>
      Math.sqrt(Math.abs(program.records.get(stage, "point", j)) * groups[scaling.map.kinds[program.records.kindOf[stage]].unknowns[j]]),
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
