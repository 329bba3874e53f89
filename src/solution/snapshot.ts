import type { Scales } from "../methods/scaling.ts";
import type { Column, StageKind } from "../transcribe/form.ts";
import type { Staging } from "../transcribe/staging.ts";

export const SNAPSHOT_FIELDS = ["point", "multipliers", "costates", "boundMultipliers"] as const;
export type SnapshotField = (typeof SNAPSHOT_FIELDS)[number];

/** A copy of the iterate at the end of a solve. It keeps no memory of the solver alive. */
export interface Snapshot {
  staging: Staging;
  /** As in the solve's conditions. */
  data: readonly number[];
  vectors: Record<SnapshotField, Float64Array>;
  /** Where each stage begins in each vector. */
  offsets: Record<SnapshotField, Uint32Array>;
  scales: Scales;
  /** The column behind each of the scales' groups. */
  scaledColumns: readonly Column[];
  /** The multipliers are those of the objective times this. */
  objectiveWeight: number;
  barrier: number;
}

export const entryOf = ({ vectors, offsets }: Snapshot, field: SnapshotField, stage: number, index: number): number =>
  vectors[field][offsets[field][stage] + index];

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
