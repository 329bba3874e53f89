/** The part of an iterate that the named values leave out, under keys that outlast a change of grid or model. */
import type { Column, StageKind } from "../compiler/transcribe/form.ts";
import { entryOf, SNAPSHOT_FIELDS, type Snapshot, type SnapshotField, spansOf } from "./snapshot.ts";
import type { Restart } from "./types.ts";

/** Repeats get a number, so that every key is unique. */
function unique(names: readonly string[]): string[] {
  const uses = new Map<string, number>();
  return names.map((name) => {
    const earlier = uses.get(name) ?? 0;
    uses.set(name, earlier + 1);
    return earlier ? `${name} #${earlier + 1}` : name;
  });
}

const nameOf = ({ role, label }: Column): string => `${role} ${label}`;

/** For each field of a kind's record, the key of each entry; undefined for what follows from the rest. */
export type Keys = Record<SnapshotField, (string | undefined)[]> & { columns: string[]; rows: string[] };

const known = new WeakMap<StageKind, Keys>();

export function keysOf(kind: StageKind): Keys {
  let keys = known.get(kind);
  if (!keys) {
    const columns = unique(kind.columns.map(nameOf));
    const rows = unique(
      kind.rows.map(({ field, role, label }) =>
        role === "pin" ? label.replace(/ = [^=]*$/, "") : `${field} ${label}`,
      ),
    );
    const slacks = rows.filter((_, row) => !kind.rows[row].equality);
    const next = kind.nextColumns.map(() => undefined);
    const isOwn = (j: number): boolean =>
      j >= columns.length || ["auxiliary", "integral"].includes(kind.columns[j].role);
    const variables = [...columns, ...slacks];
    keys = {
      columns,
      rows,
      point: [...variables.map((name, j) => (isOwn(j) ? `value of ${name}` : undefined)), ...next],
      multipliers: [...next, ...rows.map((name) => `multiplier of ${name}`)],
      costates: columns.slice(0, kind.functions.states.length).map((name) => `costate of ${name}`),
      boundMultipliers: kind.functions.bounds.map(
        ({ variable, sign }) => `${sign > 0 ? "lower" : "upper"} multiplier of ${variables[variable]}`,
      ),
    };
    known.set(kind, keys);
  }
  return keys;
}

/** Each series has an entry for each node at which its quantity exists: the first, all but the last, all, or the last. */
export function restartOf(snapshot: Snapshot): Restart {
  const { staging, scales, scaledColumns, objectiveWeight } = snapshot;
  const phases = staging.grids.map(() => ({ scales: new Map<string, number>(), series: new Map<string, number[]>() }));
  staging.forEach((stage, kind) => {
    const { series } = phases[kind.phase];
    for (const field of SNAPSHOT_FIELDS) {
      keysOf(kind)[field].forEach((key, i) => {
        if (!key) return;
        if (!series.has(key)) series.set(key, []);
        series.get(key)?.push(entryOf(snapshot, field, stage, i) / (field === "point" ? 1 : objectiveWeight));
      });
    }
  }, snapshot.firstStage);
  staging.form.kinds.forEach((kind, index) => {
    const { columns, rows } = keysOf(kind);
    const own = phases[kind.phase].scales;
    kind.columns.forEach((column, j) => {
      if (!column.source) own.set(columns[j], scales.groups[scaledColumns.indexOf(column)]);
    });
    for (const [row, name] of rows.entries())
      if (scales.rows[index][row] < Infinity) own.set(`${kind.place} ${name}`, scales.rows[index][row]);
  });
  return {
    barrier: snapshot.barrier,
    objectiveScale: scales.objective,
    phases: spansOf(snapshot).map(({ phase }) => ({
      scales: Object.fromEntries(phases[phase].scales),
      series: Object.fromEntries(phases[phase].series),
    })),
  };
}
