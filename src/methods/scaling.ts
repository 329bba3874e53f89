/**
 * The sizes against which unknowns, rows and the objective are measured. They enter the kernels only as weights,
 * so they can change during a solve without touching the point. spec/method.md gives the rules.
 */
import type { StagedProgram } from "../processors/program.ts";
import type { Records } from "../processors/records.ts";
import { T } from "./tune.ts";

/** Unknowns that share a scale: one quantity along a phase. */
export interface ScaleGroup {
  /** Set by the user, and never changed. */
  given?: number;
  /** The largest magnitude among its bounds, or 0. */
  bound: number;
  isControl: boolean;
  /** The groups of the other entries of its vector. */
  siblings: number[];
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

/** Bounds this far beyond a guess say "no limit" more than they say "this size". */
const FARTHEST_TELLING_BOUND = 100;
/** Below this share of its siblings' size, an entry of a vector is rounding, such as the cosine of a right angle. */
const NEGLIGIBLE_SHARE = 1e-9;

export class Scaling {
  scales: Scales = { groups: [], rows: [], objective: 1 };
  /** Rows of the first stage that are switched off. */
  skippedRows: readonly number[] = [];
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
      scales.rows.map((rows) => rows.map((scale) => 1 / scale)),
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
    for (let stage = this.program.start.stage; stage < records.stageCount; stage++) {
      map.kinds[records.kindOf[stage]].unknowns.forEach((group, j) => {
        largest[group] = Math.max(largest[group], Math.abs(records.get(stage, "point", j)));
      });
    }
    return largest;
  }

  /** The scales that the guess and the bounds give; 0 where they say nothing. */
  fromGuess(): number[] {
    const magnitudes = this.magnitudes();
    return this.map.groups.map(({ given, bound, isControl, siblings }, group) => {
      const isNegligible = siblings.some((other) => magnitudes[group] < NEGLIGIBLE_SHARE * magnitudes[other]);
      const size = isNegligible ? 0 : magnitudes[group];
      if (given || !size) return given ?? bound;
      return isControl && bound < FARTHEST_TELLING_BOUND * size ? Math.max(size, bound) : size;
    });
  }

  /**
   * Fills the gaps in `known` from the Jacobian. A quantity is about as large as the others drive it, or as it must be
   * to move one of them by its own size; failing that, as large as its siblings, or 1.
   */
  inferred(known: readonly number[]): number[] {
    const scales = [...known];
    const couplings = scales.includes(0) ? this.couplings() : [];
    const fill = (estimate: (group: number) => number): boolean => {
      const found = scales.map((scale, group) => scale || estimate(group));
      const isNew = (scale: number, group: number): boolean => !scales[group] && scale > 0 && scale < Infinity;
      const grew = found.some(isNew);
      for (const [group, scale] of found.entries()) if (isNew(scale, group)) scales[group] = scale;
      return grew;
    };
    const needed = (group: number): number =>
      Math.min(
        ...couplings.filter(({ to, from }) => from === group && scales[to]).map(({ to, gain }) => scales[to] / gain),
      );
    const driven = (group: number): number =>
      Math.max(
        0,
        ...couplings.filter(({ to }) => to === group).map(({ from, gain }) => gain * (from < 0 ? 1 : scales[from])),
      );
    const likeSiblings = (group: number): number =>
      Math.max(0, ...this.map.groups[group].siblings.map((other) => scales[other]));
    if (T.infer !== 0) while (scales.includes(0) && (fill(likeSiblings) || fill(needed) || fill(driven)));
    return scales.map((scale) => scale || 1);
  }

  /** A row is as large as its gradient, anywhere along its phase, or as its limit. */
  rowScales(groups: readonly number[]): number[][] {
    const { records, map } = this;
    const sizes = records.kinds.map(({ sizes }) => new Array<number>(sizes.rows).fill(0));
    const residuals = sizes.map((rows) => [...rows]);
    for (let stage = this.program.start.stage; stage < records.stageCount; stage++) {
      const kind = records.kindOf[stage];
      const { next, rows: count, unknowns } = records.kinds[kind].sizes;
      if (!count) continue;
      const { rows, columns, values } = records.matrix(stage, "jacobian");
      for (let i = values.length - 1; i >= 0 && rows[i] >= next; i--) {
        const size = Math.abs(values[i]) * groups[map.kinds[kind].unknowns[columns[i]]];
        if (size > sizes[kind][rows[i] - next]) sizes[kind][rows[i] - next] = size;
      }
      const { bounds, slackOf } = records.kinds[kind];
      for (let row = 0; row < count; row++) {
        const bound = slackOf[row] < 0 ? -1 : bounds.findIndex(({ variable }) => variable === unknowns + slackOf[row]);
        const limit = bound < 0 ? 0 : Math.abs(records.get(stage, "limits", bound));
        if (limit < 1e19 && limit > sizes[kind][row]) sizes[kind][row] = limit;
        residuals[kind][row] = Math.max(
          residuals[kind][row],
          Math.abs(records.get(stage, "residuals", next + row)) || 0,
        );
      }
    }
    return sizes.map((rows, kind) =>
      rows.map((size, row) => Math.max(size, (T.rowres ?? 1e-2) * residuals[kind][row]) || 1),
    );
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

  /** How far each group moves another over the whole problem; `from` is −1 for a drift that needs no cause. */
  private couplings(): { from: number; to: number; gain: number }[] {
    const { records, map } = this;
    const count = map.groups.length + 1;
    const gains = new Map<number, number>();
    const add = (from: number, to: number, gain: number): void => {
      const key = to * count + from + 1;
      if (from !== to && Math.abs(gain) > 0) gains.set(key, (gains.get(key) ?? 0) + Math.abs(gain));
    };
    for (let stage = this.program.start.stage; stage < records.stageCount; stage++) {
      const { unknowns, next } = map.kinds[records.kindOf[stage]];
      const { rows, columns, values } = records.matrix(stage, "jacobian");
      for (let i = 0; i < values.length && rows[i] < next.length; i++)
        add(unknowns[columns[i]], next[rows[i]], values[i]);
      for (let i = 0; i < next.length; i++) add(-1, next[i], records.get(stage, "residuals", i));
    }
    return [...gains].map(([key, gain]) => ({ from: (key % count) - 1, to: Math.floor(key / count), gain }));
  }
}
