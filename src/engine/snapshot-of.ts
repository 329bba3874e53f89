import { SNAPSHOT_FIELDS, type Snapshot, type SnapshotField } from "../solution/snapshot.ts";
import type { Conditions } from "./conditions.ts";
import type { Engine } from "./engine.ts";

/** Written out field by field: a spread would give each snapshot a new shape, and V8 would compile its readers again. */
export function snapshotOf(
  { program: { records }, staging, scaling, scaledColumns }: Engine,
  { data, firstStage, pins, grids, startTime, elapsed, relaxation }: Conditions,
  barrier: number,
): Snapshot {
  const byField = <T>(make: (field: SnapshotField) => T) =>
    Object.fromEntries(SNAPSHOT_FIELDS.map((field) => [field, make(field)])) as Record<SnapshotField, T>;
  return {
    data,
    firstStage,
    pins,
    grids,
    startTime,
    elapsed,
    relaxation,
    staging,
    vectors: byField((field) => records.read(field)),
    offsets: byField((field) => records.offsets(field)),
    scales: scaling.scales,
    scaledColumns,
    objectiveWeight: scaling.objectiveWeight,
    barrier,
  };
}
