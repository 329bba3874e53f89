import { SNAPSHOT_FIELDS, type Snapshot } from "../solution/snapshot.ts";
import type { Conditions } from "./conditions.ts";
import type { Engine } from "./engine.ts";

/** Written out field by field: a spread would give each snapshot a new shape, and V8 would compile its readers again. */
export function snapshotOf(
  { program: { records }, staging, scaling, scaledColumns }: Engine,
  { data, firstStage, pins, grids, startTime, elapsed, relaxation }: Conditions,
  barrier: number,
): Snapshot {
  const offsets = {} as Snapshot["offsets"];
  const vectors = {} as Snapshot["vectors"];
  let length = 0;
  for (const field of SNAPSHOT_FIELDS) {
    offsets[field] = records.offsets(field);
    length += offsets[field][records.stageCount];
  }
  // One allocation, since each takes longer than to fill a small vector.
  const all = new Float64Array(length);
  for (const field of SNAPSHOT_FIELDS) {
    const end = length;
    length -= offsets[field][records.stageCount];
    vectors[field] = records.read(field, all.subarray(length, end));
  }
  return {
    data,
    firstStage,
    pins,
    grids,
    startTime,
    elapsed,
    relaxation,
    staging,
    vectors,
    offsets,
    scales: scaling.scales,
    scaledColumns,
    objectiveWeight: scaling.objectiveWeight,
    barrier,
  };
}
