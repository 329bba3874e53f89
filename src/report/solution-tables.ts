/** The tables of a solution, which the report and the terminal share. */

import { NO_LIMIT } from "../model/limits.ts";
import { parentsOf } from "../model/phase-tree.ts";
import type { Flown } from "../solution/replay/flown.ts";
import { endsOf, readEnds } from "../solution/replay/links.ts";
import { addReadings, type Reading } from "../solution/replay/path-limits.ts";
import type { Verification } from "../solution/types.ts";
import { branchOfEach, byBranch } from "./branches.ts";
import type { Block } from "./content.ts";
import { type Limit, runsOf } from "./limits.ts";
import { extentOf, readable } from "./numbers.ts";
import { grouped, phaseName, type Track } from "./tracks.ts";

export type Table = Extract<Block, { kind: "table" }>;

const MOST_RUNS = 4;
/** A value below this share of its quantity's size is what the tolerance leaves of a zero. */
const NEGLIGIBLE = 1e-7;

const table = (caption: string, head: string[], rows: Table["rows"]): Table => ({ kind: "table", caption, head, rows });

/** In a tree, a quantity has a row for each branch. */
export function valueTable(flown: Flown, tracks: readonly Track[]): Table {
  const branches = branchOfEach(flown);
  const isTree = branches[0].name !== "";
  const rows = tracks.flatMap(({ label, unit = "", stretches }) =>
    byBranch(stretches, branches).map((own) => {
      const values = own.flatMap((stretch) => stretch.values);
      const [min, max] = values.some(Number.isFinite) ? extentOf(values) : [Number.NaN, Number.NaN];
      const tidy = (value: number): number => (Math.abs(value) < NEGLIGIBLE * Math.max(-min, max) ? 0 : value);
      const branch = isTree ? [branches[own[0].phase].name] : [];
      return [label, ...branch, unit, ...[values[0], values[values.length - 1], min, max].map(tidy)];
    }),
  );
  return table(
    "Values",
    ["name", ...(isTree ? ["branch"] : []), "unit", "initial", "final", "least", "greatest"],
    rows,
  );
}

export function phaseTable(flown: Flown): Table {
  const parents = parentsOf(flown.model);
  const isTree = parents.some((parent, i) => parent !== i - 1);
  const rows = flown.phases.map(({ time, duration }, i) => {
    const after = isTree ? [parents[i] < 0 ? "" : phaseName(flown, parents[i])] : [];
    return [phaseName(flown, i), ...after, time[0], duration, time.length - 1];
  });
  return table("Phases", ["phase", ...(isTree ? ["after"] : []), "start", "duration", "stages"], rows);
}

/** A row for each side of each scalar, and one for an equality. */
export function linkTable(flown: Flown): Table {
  const named = flown.ends?.links ? readEnds({ links: flown.ends.links }, flown.model, endsOf(flown)).links : {};
  const links: Reading[] = [];
  for (const [name, constraint] of Object.entries(named)) addReadings(links, name, constraint);
  const rows = grouped(links, ({ name }) => name).flatMap((sides) => {
    const isEquality = sides[0].limit === sides[1]?.limit;
    return (isEquality ? [sides[0]] : sides.filter(({ limit }) => Math.abs(limit) < NO_LIMIT)).map(
      ({ name, side, value, limit }) => [`${name} ${isEquality ? "=" : side === "max" ? "≤" : "≥"}`, limit, value],
    );
  });
  return table("Links", ["link", "limit", "value"], rows);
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
