/** The tables of a solution, which the report and the terminal share. */

import type { Flown } from "../solution/replay/flown.ts";
import type { Verification } from "../solution/types.ts";
import type { Block } from "./content.ts";
import { type Limit, runsOf } from "./limits.ts";
import { extentOf, readable } from "./numbers.ts";
import { phaseName, type Track } from "./tracks.ts";

export type Table = Extract<Block, { kind: "table" }>;

const MOST_RUNS = 4;
/** A value below this share of its quantity's size is what the tolerance leaves of a zero. */
const NEGLIGIBLE = 1e-7;

const table = (caption: string, head: string[], rows: Table["rows"]): Table => ({ kind: "table", caption, head, rows });

export function valueTable(tracks: readonly Track[]): Table {
  const rows = tracks.map(({ label, unit = "", stretches }) => {
    const values = stretches.flatMap((stretch) => stretch.values);
    const [min, max] = values.some(Number.isFinite) ? extentOf(values) : [Number.NaN, Number.NaN];
    const tidy = (value: number): number => (Math.abs(value) < NEGLIGIBLE * Math.max(-min, max) ? 0 : value);
    return [label, unit, ...[values[0], values[values.length - 1], min, max].map(tidy)];
  });
  return table("Values", ["name", "unit", "initial", "final", "least", "greatest"], rows);
}

export function phaseTable(flown: Flown): Table {
  const rows = flown.phases.map(({ time, duration }, i) => [phaseName(flown, i), time[0], duration, time.length - 1]);
  return table("Phases", ["phase", "start", "duration", "stages"], rows);
}

export function parameterTable({ model, parameters }: Flown): Table {
  const rows = [...new Set(model.flatMap((phase) => phase.parameters))].flatMap(
    ({ name, entries, free, unit = "" }) => {
      const values = [parameters[name]].flat();
      return entries.map(({ label }, i) => [label, unit, free ? "free" : "fixed", values[i]]);
    },
  );
  return table("Parameters", ["parameter", "unit", "kind", "value"], rows);
}

/** Equalities that hold are left out: they are always active. */
export function limitTable(flown: Flown, all: readonly Limit[]): Table {
  const rows = all.flatMap((limit) =>
    (["violated", "active"] as const).flatMap((standing) => {
      const { label, relation, limits, time, phase } = limit;
      const runs = runsOf(limit, standing);
      if (runs.length === 0 || (relation === "=" && standing === "active")) return [];
      const bound = limits.every((value) => value === limits[0]) ? readable(limits[0]) : "its limit";
      const spans = runs.slice(0, MOST_RUNS).map((run) => [...new Set(run)].map((node) => readable(time[node], 4)));
      const when = spans.map((span) => span.join(" to ")).join(", ") + (runs.length > MOST_RUNS ? ", …" : "");
      return [[`${label} ${relation} ${bound}`, phaseName(flown, phase), standing, when]];
    }),
  );
  return table("Active limits", ["limit", "phase", "standing", "at t"], rows);
}

export function replayTables(flown: Flown, { byState, violations }: Verification): Table[] {
  const drifts = Object.entries(byState).map(([name, drift]) => [name, Number(drift.toPrecision(3))]);
  const passed = violations.map(({ name, side, limit, phase, time, value, share }) => [
    `${name} ${side === "max" ? "≤" : "≥"} ${readable(limit)}`,
    phaseName(flown, phase),
    time,
    value,
    Number((100 * share).toPrecision(2)),
  ]);
  return [
    table("Drift from the nodes", ["state", "scaled distance"], drifts),
    table("Limits passed in the replay", ["limit", "phase", "at t", "worst value", "excess (%)"], passed),
  ];
}
