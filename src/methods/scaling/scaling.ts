/**
 * The sizes against which unknowns, rows and the objective are measured. They enter the kernels only as weights,
 * so they can change during a solve without touching the point. spec/method.md gives the rules.
 */
import { NO_LIMIT } from "../../model/limits.ts";
import type { StagedProgram } from "../../processors/program.ts";
import type { Records } from "../../processors/records.ts";

/** Unknowns that share a scale: one quantity along a phase. */
export interface ScaleGroup {
  /** Set by the user, and never changed. */
  given?: number;
  /** The largest magnitude among its bounds, or 0. */
  bound: number;
  isControl: boolean;
  /** Whether the user gave it a guess. */
  isGuessed: boolean;
  /** The groups of the other entries of its vector. */
  siblings: number[];
  /** Whether they are known to be in one unit. */
  hasUnit: boolean;
}

export interface ScaleMap {
  groups: ScaleGroup[];
  /** For each kind of stage, the groups of its unknowns and next states, and which next states are mere copies. */
  kinds: { unknowns: number[]; next: number[]; rigid: boolean[] }[];
}

export interface Scales {
  groups: number[];
  /** By kind and row. */
  rows: number[][];
  /** The objective's size; it is multiplied by stages / size. */
  objective: number;
}

/** A row whose gradient vanishes at the guess takes its scale from how far off it is. */
const LEAST_SHARE_OF_RESIDUAL = 1e-2;

export class Scaling {
  scales: Scales = { groups: [], rows: [], objective: 1 };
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
    this.map.kinds.forEach(({ unknowns, next, rigid }, index) => {
      const kind = records.kinds[index];
      records.writeStatic(
        kind.weights,
        unknowns.map((group) => 1 / scales.groups[group]),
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
      scales.rows.map((rows, kind) => rows.map((scale, row) => 1 / (scale * (this.ease?.[kind][row] ?? 1)))),
    );
    for (const row of this.skippedRows) records.set(program.start.stage, "rowWeights", row, 0);
    program.set("objectiveWeight", this.objectiveWeight);
  }

  get objectiveWeight(): number {
    return this.program.plan.stageCount / this.scales.objective;
  }

  /** The largest magnitude in each group, at the point. */
  magnitudes(): number[] {
    const { records, map } = this;
    const largest = map.groups.map(() => 0);
    records.largest("point", this.program.start.stage).forEach((sizes, kind) => {
      for (const [j, group] of map.kinds[kind].unknowns.entries()) largest[group] = Math.max(largest[group], sizes[j]);
    });
    return largest;
  }

  /** A row is as large as its gradient, anywhere along its phase, or as its limit. */
  rowScales(groups: readonly number[]): number[][] {
    const { records, map } = this;
    const [entries, residuals] = (["jacobian", "residuals"] as const).map((name) =>
      records.largest(name, this.program.start.stage),
    );
    return records.kinds.map(({ sizes: { next, unknowns }, jacobian, bounds, slackOf }, kind) => {
      // Limits are the same in every stage of a kind, except where they are switched off in the first.
      const stage = records.kindOf.lastIndexOf(kind);
      const scales = slackOf.map((slack, row) => {
        const bound = slack < 0 || stage < 0 ? -1 : bounds.findIndex(({ variable }) => variable === unknowns + slack);
        const limit = bound < 0 ? 0 : Math.abs(records.get(stage, "limits", bound));
        return Math.max(limit < NO_LIMIT ? limit : 0, LEAST_SHARE_OF_RESIDUAL * residuals[kind][next + row]);
      });
      jacobian.forEach(({ row, column }, i) => {
        if (row >= next)
          scales[row - next] = Math.max(
            scales[row - next],
            entries[kind][i] * groups[map.kinds[kind].unknowns[column]],
          );
      });
      return scales.map((scale) => scale || 1);
    });
  }

  /** How much the objective changes when the unknowns change by `sizes`: to first order, and by its own curvature. */
  objectiveChange(sizeOf: (stage: number, unknown: number) => number): { linear: number; quadratic: number } {
    const { records } = this;
    const change = { linear: 0, quadratic: 0 };
    for (let stage = this.program.start.stage; stage < records.stageCount; stage++) {
      const gradient = records.matrix(stage, "costGradient");
      for (let i = 0; i < gradient.values.length; i++)
        change.linear += Math.abs(gradient.values[i]) * sizeOf(stage, gradient.columns[i]);
      const { rows, columns, values } = records.matrix(stage, "hessian");
      for (let i = 0; i < values.length; i++)
        if (rows[i] === columns[i]) change.quadratic += Math.abs(values[i]) * sizeOf(stage, rows[i]) ** 2;
    }
    change.quadratic /= 2 * this.program.get("objectiveWeight");
    return change;
  }
}
