/**
 * The sizes against which unknowns, rows and the objective are measured. They enter the kernels only as weights,
 * so they can change during a solve without touching the point. spec/method.md gives the rules.
 */

import { NO_LIMIT } from "../../model/limits.ts";
import type { StagedProgram } from "../../processors/program.ts";
import type { Records } from "../../processors/records.ts";
import { roundingShare } from "./extents.ts";
import type { ScaleMap } from "./scale-map.ts";

export interface Scales {
  groups: number[];
  /** By group: the value from which it is measured. */
  origins: number[];
  /** By kind and row; infinite for a row that is switched off. */
  rows: number[][];
  /** The objective's size; it is multiplied by stages / size. */
  objective: number;
}

/** A row whose gradient vanishes at the guess takes its scale from how far off it is. */
const LEAST_SHARE_OF_RESIDUAL = 1e-2;

export class Scaling {
  scales: Scales = { groups: [], origins: [], rows: [], objective: 1 };
  /** Rows of the first stage that are switched off. */
  skippedRows: readonly number[] = [];
  /** By kind and row: how many times less a row weighs than its scale alone would make it. */
  ease?: readonly (readonly number[])[];
  private readonly records: Records;

  constructor(
    private readonly program: StagedProgram,
    readonly map: ScaleMap,
  ) {
    this.records = program.records;
  }

  use(scales: Scales): void {
    const { records, program } = this;
    this.scales = scales;
    this.map.kinds.forEach(({ unknowns, next, rigid, isChange }, index) => {
      const kind = records.kinds[index];
      records.writeStatic(
        kind.weights,
        unknowns.map((group) => 1 / scales.groups[group]),
      );
      records.writeStatic(
        kind.origins,
        unknowns.map((group, j) => (isChange[j] ? 0 : scales.origins[group])),
      );
      records.writeStatic(
        kind.nextWeights,
        next.map((group) => 1 / scales.groups[group]),
      );
      records.writeStatic(
        kind.compliances,
        next.map((group, i) => (rigid[i] ? 0 : scales.groups[group] ** 2)),
      );
    });
    records.writeByKind(
      "rowWeights",
      scales.rows.map((rows, kind) =>
        rows.map((scale, row) =>
          this.map.kinds[kind].skipped.includes(row) ? 0 : 1 / (scale * (this.ease?.[kind][row] ?? 1)),
        ),
      ),
    );
    for (const row of this.skippedRows) records.set(program.start.stage, "rowWeights", row, 0);
    program.set("objectiveWeight", this.objectiveWeight);
  }

  get objectiveWeight(): number {
    return this.program.plan.stageCount / this.scales.objective;
  }

  /** A row is as large as the unknowns can make it, anywhere along its phase, or as its nearest approach to its limit. */
  rowScales(groups: readonly number[], tolerance?: number): number[][] {
    const { records, map } = this;
    const from = this.program.start.stage;
    const [slopes, residuals] = [records.largestSlopes(from), records.largest("residuals", from)];
    const spans = records.spans("point", from);
    return records.kinds.map(({ sizes: { next, unknowns }, bounds, slackOf }, kind) => {
      const { lows, highs } = spans[kind];
      const rounding = (j: number): number => roundingShare(tolerance) * Math.max(0, -lows[j], highs[j]);
      // Limits are the same in every stage of a kind, except where they are switched off in the first.
      const stage = records.kindOf.lastIndexOf(kind);
      const scales = slackOf.map((slack, row) => {
        const least = LEAST_SHARE_OF_RESIDUAL * residuals[kind][next + row];
        if (slack < 0 || stage < from) return least;
        const j = unknowns + slack;
        const limits = bounds.flatMap(({ variable }, i) => (variable === j ? records.get(stage, "limits", i) : []));
        const distances = limits
          .filter((limit) => Math.abs(limit) < NO_LIMIT)
          .map((limit) => Math.max(0, lows[j] - limit, limit - highs[j]));
        return Math.max(least, rounding(j), distances.length ? Math.min(...distances) : 0);
      });
      for (const { row, column, size } of slopes[kind]) {
        const reach = Math.max(groups[map.kinds[kind].unknowns[column]], rounding(column));
        scales[row - next] = Math.max(scales[row - next], size * reach);
      }
      return scales.map((scale, row) => groups[map.kinds[kind].rowGroups[row]] ?? (scale || 1));
    });
  }

  /** By group: Σ |∂²L/∂w²| over its unknowns, in the objective's units. */
  curvatures(): number[] {
    const sums = this.map.groups.map(() => 0);
    const { records } = this;
    for (let stage = this.program.start.stage; stage < records.stageCount; stage++) {
      const { unknowns } = this.map.kinds[records.kindOf[stage]];
      const { rows, columns, values } = records.matrix(stage, "hessian");
      for (let i = 0; i < values.length; i++)
        if (rows[i] === columns[i]) sums[unknowns[rows[i]]] += Math.abs(values[i]);
    }
    return sums.map((sum) => sum / this.objectiveWeight);
  }

  /** How much the objective changes when the unknowns change by `sizes`: to first order, and by its own curvature. */
  objectiveChange(sizeOf: (group: number, stage: number, unknown: number) => number): {
    linear: number;
    quadratic: number;
  } {
    const { records } = this;
    const change = { linear: 0, quadratic: 0 };
    for (let stage = this.program.start.stage; stage < records.stageCount; stage++) {
      const { unknowns } = this.map.kinds[records.kindOf[stage]];
      const gradient = records.matrix(stage, "costGradient");
      for (let i = 0; i < gradient.values.length; i++)
        change.linear +=
          Math.abs(gradient.values[i]) * sizeOf(unknowns[gradient.columns[i]], stage, gradient.columns[i]);
      const { rows, columns, values } = records.matrix(stage, "hessian");
      for (let i = 0; i < values.length; i++)
        if (rows[i] === columns[i])
          change.quadratic += Math.abs(values[i]) * sizeOf(unknowns[rows[i]], stage, rows[i]) ** 2;
    }
    change.quadratic /= 2 * this.program.get("objectiveWeight");
    return change;
  }
}
