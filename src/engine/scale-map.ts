import type { Column, StageKind, Transcription } from "../compiler/transcribe/form.ts";
import type { KindScales, ScaleGroup, ScaleMap } from "../methods/scaling/scale-map.ts";
import { skippedAtEnd, skippedRows } from "./conditions.ts";

/** Another trajectory's first values are pinned by rows. Its constraints on those alone are skipped as the first's are. */
function skippedAtStart(kind: StageKind): number[] {
  const states = kind.columns.slice(0, kind.functions.states.length);
  const pins = new Map(
    states.flatMap((column) => (column.entry?.initial === undefined ? [] : [[column, column.entry.initial]])),
  );
  return skippedRows(kind, pins).filter((row) => kind.rows[row].role === "constraint");
}

/** Each of the user's quantities has one scale along a phase; increments and copies share it. */
export function scaleMapOf({ kinds, phases, start }: Transcription): ScaleMap & { columns: Column[] } {
  const columns = [...new Set(kinds.flatMap((kind) => kind.columns.map((column) => column.source ?? column)))];
  const indices = new Map(columns.map((column, group) => [column, group]));
  const groupOf = (column: Column): number => indices.get(column.source ?? column) as number;
  const hasStages = kinds.length > 1;
  const families = new Map<unknown, number[]>();
  const groups = columns.map(({ role, variable, entry, min, max, origin }, group): ScaleGroup => {
    const siblings = families.get(variable ?? group) ?? [];
    families.set(variable ?? group, siblings);
    siblings.push(group);
    return {
      given: entry?.scale,
      min,
      max,
      zero: role === "start" || origin?.isTime ? start : undefined,
      isState: role === "state",
      isDuration: role === "duration",
      isControl: role === "control" && hasStages,
      isGuessed: Boolean(variable?.guess),
      siblings,
      hasUnit: Boolean(variable?.unit),
    };
  });
  return {
    columns,
    groups,
    kinds: kinds.map((kind): KindScales => {
      const { phase, place, columns, nextColumns, rows } = kind;
      const beginsAnother = place === "first" && phase > 0 && !phases[phase].phase?.parent;
      const skipped = beginsAnother ? skippedAtStart(kind) : hasStages ? skippedAtEnd(kind) : [];
      const isEnd = hasStages && place !== "middle";
      return {
        unknowns: columns.map(groupOf),
        next: nextColumns.map(groupOf),
        isDerived: columns.map(({ source }) => source !== undefined),
        isChange: columns.map(({ role }) => role === "increment"),
        rigid: nextColumns.map(({ role }) => role !== "state" && role !== "integral"),
        rowNames: rows.map(({ field, label }) => `${phase} ${field} ${label}`),
        rowGroups: rows.map(({ role, relief }) => (role === "norm" ? groupOf(relief[0].column) : -1)),
        endRows: rows.flatMap(({ equality, relief }, row) => (isEnd && equality && !relief.length ? row : [])),
        skipped,
      };
    }),
  };
}
