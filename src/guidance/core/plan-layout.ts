/** Where a plan of the core keeps its numbers. `runtime/guide/state.ts` says what they are. */
import { tables } from "#guidance-core";
import { Allocator, DOUBLE, type Field, STATIC } from "../../compiler/kernels/memory.ts";
import type { KindLayout } from "../../compiler/kernels/record.ts";
import type { Engine } from "../../engine/engine.ts";

/** The places of a class's fields, all of them doubles. */
export const placesIn = (table: string): Record<string, number> =>
  Object.fromEntries(tables[table].map((name, place) => [name, place]));

/** The entries of a record from its point to the end of its estimates. */
export const iterateSize = ({ fields: { point, estimates } }: KindLayout): number =>
  (estimates.offset - point.offset) / point.stride + estimates.size;

export function planLayoutOf({ program: { records }, staging, scaledColumns }: Engine) {
  const { data, phases } = staging.form;
  const plan = new Allocator(STATIC, DOUBLE, tables.Plan.length * DOUBLE);
  const firstRows = [0];
  for (const [kind, { sizes }] of records.kinds.entries()) firstRows.push(firstRows[kind] + sizes.rows);
  const lists = plan.fields({
    keptData: data.length,
    keptStarts: phases.length,
    keptDurations: phases.length,
    keptGrid: records.stageCount,
    keptScales: scaledColumns.length,
    keptOrigins: scaledColumns.length,
    keptRowScales: firstRows[records.kinds.length],
    keptStages: 0,
  });
  const stages = Array.from(records.kindOf, (kind) => {
    const { controls, states } = records.kinds[kind].sizes;
    return plan.fields({ keptIterate: iterateSize(records.kinds[kind]), keptGains: controls * states });
  });
  return { lists, stages, firstRows, bytes: plan.bytes };
}

export type PlanLayout = ReturnType<typeof planLayoutOf>;

/** A view of one of a plan's lists. */
export const listIn = (plan: Float64Array, { offset, size }: Field): Float64Array =>
  plan.subarray(offset / DOUBLE, offset / DOUBLE + size);
