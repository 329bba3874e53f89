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
    const { records, program, map, ease } = this;
    const { groups, origins, rows } = scales;
    this.scales = scales;
    const rowWeights: number[][] = [];
    for (let index = 0; index < map.kinds.length; index++) {
      const { unknowns, next, rigid, isChange, skipped } = map.kinds[index];
      const kind = records.kinds[index];
      for (let j = 0; j < unknowns.length; j++) {
        records.setStatic(kind.weights, j, 1 / groups[unknowns[j]]);
        records.setStatic(kind.origins, j, isChange[j] ? 0 : origins[unknowns[j]]);
      }
      for (let i = 0; i < next.length; i++) {
        records.setStatic(kind.nextWeights, i, 1 / groups[next[i]]);
        records.setStatic(kind.compliances, i, rigid[i] ? 0 : groups[next[i]] ** 2);
      }
      const own: number[] = [];
      for (let row = 0; row < rows[index].length; row++)
        own.push(skipped.includes(row) ? 0 : 1 / (rows[index][row] * (ease?.[index][row] ?? 1)));
      rowWeights.push(own);
    }
    records.writeByKind("rowWeights", rowWeights);
    for (const row of this.skippedRows) records.set(program.start.stage, "rowWeights", row, 0);
    program.set("objectiveWeight", this.objectiveWeight);
  }

  get objectiveWeight(): number {
    return this.program.plan.stageCount / this.scales.objective;
  }

  /** A row is as large as the unknowns can make it, anywhere along its phase, or as its nearest approach to its limit. */
  rowScales(groups: readonly number[], tolerance?: number): number[][] {
    const { survey } = this.program;
    const share = roundingShare(tolerance);
    return this.records.kinds.map(({ sizes }, kind) => {
      const { unknowns, rowGroups } = this.map.kinds[kind];
      const scales: number[] = [];
      for (let row = 0; row < sizes.rows; row++) scales.push(this.leastRowScale(kind, row, share));
      const reaches: number[] = [];
      for (const entry of survey.slopes[kind]) {
        const [row, j] = [entry.row - sizes.next, entry.column];
        reaches[j] ??= Math.max(groups[unknowns[j]], -share * survey.lowest(kind, j), share * survey.highest(kind, j));
        scales[row] = Math.max(scales[row], survey.largest(kind, entry) * reaches[j]);
      }
      for (let row = 0; row < sizes.rows; row++)
        scales[row] = rowGroups[row] < 0 ? scales[row] || 1 : groups[rowGroups[row]];
      return scales;
    });
  }

  /** From its residual, from the `rounding` share of its slack, and from how near that comes to its limits. */
  private leastRowScale(kind: number, row: number, rounding: number): number {
    const { records, survey, start } = this.program;
    const { sizes, bounds, slackOf } = records.kinds[kind];
    const least = LEAST_SHARE_OF_RESIDUAL * survey.largestResidual(kind, sizes.next + row);
    // Limits are the same in every stage of a kind, except where they are switched off in the first.
    const stage = records.lastStages[kind];
    if (slackOf[row] < 0 || stage < start.stage) return least;
    const slack = sizes.unknowns + slackOf[row];
    const low = survey.lowest(kind, slack);
    const high = survey.highest(kind, slack);
    let nearest = Infinity;
    for (let i = 0; i < bounds.length; i++) {
      const limit = bounds[i].variable === slack ? records.get(stage, "limits", i) : NO_LIMIT;
      if (Math.abs(limit) < NO_LIMIT) nearest = Math.min(nearest, Math.max(low - limit, limit - high));
    }
    return Math.max(least, -rounding * low, rounding * high, nearest < Infinity ? nearest : 0);
  }

  /** By group: Σ |∂²L/∂w²| over its unknowns, in the objective's units. With `timesUnknown`, Σ |w·∂²L/∂w²|. */
  curvatures(timesUnknown = false): number[] {
    const { map, program } = this;
    const sums = map.groups.map(() => 0);
    const weight = program.get("objectiveWeight");
    program.survey.diagonals.forEach((entries, kind) => {
      for (const entry of entries)
        sums[map.kinds[kind].unknowns[entry.column]] += program.survey.sum(kind, entry, timesUnknown) / weight;
    });
    return sums;
  }

  /** How much the objective changes, to first order, when the unknowns change by the `sizes` of their groups. */
  linearChange(sizes: readonly number[]): number {
    let change = 0;
    this.records.kinds.forEach(({ costGradient }, kind) => {
      for (const entry of costGradient)
        change += this.program.survey.sum(kind, entry) * sizes[this.map.kinds[kind].unknowns[entry.column]];
    });
    return change;
  }

  /** The same, by its own curvature. */
  quadraticChange(sizes: readonly number[]): number {
    return this.curvatures().reduce((sum, curvature, group) => sum + (curvature * sizes[group] ** 2) / 2, 0);
  }
}
