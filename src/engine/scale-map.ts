import type { Column, Transcription } from "../compiler/transcribe/form.ts";
import type { ScaleGroup, ScaleMap } from "../methods/scaling/scaling.ts";

/** Each of the user's quantities has one scale along a phase; increments and copies share it. */
export function scaleMapOf({ kinds }: Transcription): ScaleMap & { columns: Column[] } {
  const columns = [...new Set(kinds.flatMap((kind) => kind.columns.map((column) => column.source ?? column)))];
  const indices = new Map(columns.map((column, group) => [column, group]));
  const groupOf = (column: Column): number => indices.get(column.source ?? column) as number;
  const families = new Map<unknown, number[]>();
  const groups = columns.map(({ role, variable, entry, min, max }, group): ScaleGroup => {
    const siblings = families.get(variable ?? group) ?? [];
    families.set(variable ?? group, siblings);
    siblings.push(group);
    const bound = Math.max(0, ...[min, max].filter(Number.isFinite).map(Math.abs));
    return {
      given: entry?.scale,
      bound,
      isControl: role === "control" && kinds.length > 1,
      isGuessed: Boolean(variable?.guess),
      siblings,
      hasUnit: Boolean(variable?.unit),
    };
  });
  return {
    columns,
    groups,
    kinds: kinds.map(({ columns, nextColumns }) => ({
      unknowns: columns.map(groupOf),
      next: nextColumns.map(groupOf),
      rigid: nextColumns.map(({ role }) => role !== "state" && role !== "integral"),
    })),
  };
}
