/** A trajectory as scalars over time, for tables and plots. */

import type { Flown } from "../solution/replay/flown.ts";
import type { Series } from "../solution/types.ts";

export type Role = "state" | "control" | "algebraic" | "output";

/** A track's part in one phase. */
export interface Stretch {
  phase: number;
  time: readonly number[];
  values: readonly number[];
  /** Whether each value holds until the next node. */
  isHeld: boolean;
  /** Infinite where there is no bound. */
  min: number;
  max: number;
}

/** One scalar, through all the phases that have it. */
export interface Track {
  /** `h` or `r[2]`. */
  label: string;
  name: string;
  /** Its index in a vector. */
  entry?: number;
  role: Role;
  unit?: string;
  stretches: Stretch[];
}

const ROLES: readonly Role[] = ["state", "control", "algebraic", "output"];

export const entryOfSeries = (series: Series, entry = 0): number[] =>
  series.map((value) => (typeof value === "number" ? value : value[entry]));

export const phaseName = ({ phases }: Pick<Flown, "phases">, index: number): string =>
  phases[index].name || `phase ${index + 1}`;

/** States, controls, algebraics and outputs, in that order. */
export function tracksOf({ model, phases }: Flown): Track[] {
  const tracks = new Map<string, Track>();
  phases.forEach(({ time, values, units }, phase) => {
    const { states, controls, algebraics } = model[phase];
    for (const [name, series] of Object.entries(values)) {
      const [state, control, algebraic] = [states, controls, algebraics].map((variables) =>
        variables.find((each) => each.name === name),
      );
      const role = state ? "state" : control ? "control" : algebraic ? "algebraic" : "output";
      const isHeld = control !== undefined && control.hold !== "linear";
      for (const entry of typeof series[0] === "number" ? [undefined] : series[0].keys()) {
        const label = entry === undefined ? name : `${name}[${entry}]`;
        const track = tracks.get(label) ?? { label, name, entry, role, stretches: [] };
        const { min = -Infinity, max = Infinity } = (state ?? control)?.entries[entry ?? 0] ?? {};
        if (Object.hasOwn(units, name)) track.unit ??= units[name];
        track.stretches.push({ phase, time, values: entryOfSeries(series, entry), isHeld, min, max });
        tracks.set(label, track);
      }
    }
  });
  return ROLES.flatMap((role) => [...tracks.values()].filter((track) => track.role === role));
}

/** A value for every node of every phase in turn; null in a phase that lacks the track. */
export const atAllNodes = ({ stretches }: Track, { phases }: Pick<Flown, "phases">): (number | null)[] =>
  phases.flatMap<number | null>(
    ({ time }, index) => stretches.find(({ phase }) => phase === index)?.values ?? time.map(() => null),
  );

/** In the order of their first members. */
export function grouped<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return [...groups.values()];
}
