import type { Column, StageKind } from "../compiler/transcribe/form.ts";
import type { Conditions, Grid, Staging } from "../compiler/transcribe/staging.ts";
import type { Scales } from "../methods/scaling/scaling.ts";
import type { CheckedPhase } from "../model/checked.ts";
import { startTimes } from "../model/phase-tree.ts";

export const SNAPSHOT_FIELDS = ["point", "multipliers", "costates", "boundMultipliers"] as const;
export type SnapshotField = (typeof SNAPSHOT_FIELDS)[number];

/** A copy of the iterate at the end of a solve. It keeps no memory of the solver alive. */
export interface Snapshot extends Conditions {
  staging: Staging;
  vectors: Record<SnapshotField, Float64Array>;
  /** Where each stage begins in each vector. */
  offsets: Record<SnapshotField, Uint32Array>;
  scales: Scales;
  /** The column behind each of the scales' groups. */
  scaledColumns: readonly Column[];
  /** The multipliers are those of the objective times this. */
  objectiveWeight: number;
  barrier: number;
  /** Whether the phases after the first are reported in the user's order, which a guide's chain may not have. */
  isListed?: boolean;
}

export const entryOf = ({ vectors, offsets }: Snapshot, field: SnapshotField, stage: number, index: number): number =>
  vectors[field][offsets[field][stage] + index];

/** A phase, or what was left of it when the solve began. */
export interface Span {
  phase: number;
  /** Its first node: as a stage of the problem, and as a node of the whole phase. */
  stage: number;
  node: number;
  grid: Grid;
  start: number;
  duration: number;
}

export function spansOf(snapshot: Snapshot): Span[] {
  const { staging, firstStage, grids, data } = snapshot;
  const spans: Span[] = [];
  const declared: CheckedPhase[] = [];
  for (let phase = staging.phaseOf(firstStage); phase < grids.length; phase++) {
    const { states, durationData, phase: own } = staging.form.phases[phase];
    const stage = Math.max(firstStage, staging.starts[phase]);
    const node = stage - staging.starts[phase];
    const column = states.findIndex(({ role }) => role === "duration");
    const duration = column < 0 ? data[durationData as number] : entryOf(snapshot, "point", stage, column);
    spans.push({ phase, stage, node, grid: grids[phase].subarray(node), start: snapshot.startTime, duration });
    if (own) declared.push(own);
  }
  if (spans.length > 1) {
    const starts = startTimes(declared, snapshot.startTime, (i) => spans[i].duration);
    for (const [i, span] of spans.entries()) span.start = starts[i];
  }
  if (!snapshot.isListed) return spans;
  const placeOf = ({ phase }: Span): number =>
    staging.form.problem?.phases.indexOf(declared[phase - spans[0].phase]) ?? 0;
  return [spans[0], ...spans.slice(1).sort((a, b) => placeOf(a) - placeOf(b))];
}

/** The multiplier, in the model's units, of each row and of each unknown's bounds in one stage; positive at an upper limit. */
export function stageMultipliers(
  snapshot: Snapshot,
  stage: number,
  kind: StageKind,
): { rows: number[]; columns: number[] } {
  const { objectiveWeight } = snapshot;
  const columns = kind.columns.map(() => 0);
  kind.functions.bounds.forEach(({ variable, sign }, i) => {
    if (variable < columns.length)
      columns[variable] -= (sign * entryOf(snapshot, "boundMultipliers", stage, i)) / objectiveWeight;
  });
  const rows = kind.rows.map(
    (_, row) => entryOf(snapshot, "multipliers", stage, kind.nextColumns.length + row) / objectiveWeight,
  );
  return { rows, columns };
}
