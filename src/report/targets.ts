/** What a trajectory should reach at the ends of its phases, for the pages of those that may not. */
import { NO_LIMIT } from "../model/limits.ts";
import type { Flown } from "../solution/replay/flown.ts";
import { FlownPhase } from "../solution/replay/flown-phase.ts";
import { addReadings, excessOf, type Reading } from "../solution/replay/path-limits.ts";
import type { Curve } from "./content.ts";
import { readable } from "./numbers.ts";
import type { Table } from "./solution-tables.ts";
import { grouped, phaseName, type Track } from "./tracks.ts";

type Trajectory = Pick<Flown, "model" | "phases">;

function pinOf({ model }: Trajectory, phase: number, { name, entry = 0 }: Track): number | undefined {
  const { states, controls } = model[phase];
  return [...states, ...controls].find((variable) => variable.name === name)?.entries[entry]?.final;
}

/** A mark for each pinned final value. */
export const targetCurves = (flown: Trajectory, track: Track): Curve[] =>
  track.stretches.flatMap(({ phase, time }): Curve[] => {
    const target = pinOf(flown, phase, track);
    return target === undefined
      ? []
      : [{ label: "target", draw: "points", look: "active", color: "bad", x: time.slice(-1), y: [target] }];
  });

function finalReadings(flown: Flown, index: number): Reading[] {
  const phase = new FlownPhase(flown, index);
  const readings: Reading[] = [];
  try {
    const constraints = phase.phase.functions.finalConstraints?.(phase.recordAt(phase.stages)) ?? {};
    for (const [name, given] of Object.entries(constraints)) addReadings(readings, name, given);
  } catch {
    // A point that is no solution may lie outside the function's domain.
  }
  return readings.filter(({ limit }) => Math.abs(limit) < NO_LIMIT);
}

/** The pinned final values and the final constraints. */
export function targetTable(flown: Flown, tracks: readonly Track[]): Table {
  const pins = tracks.flatMap((track) =>
    track.stretches.flatMap(({ phase, values }) => {
      const [target, value] = [pinOf(flown, phase, track), values[values.length - 1]];
      if (target === undefined) return [];
      return [
        [
          `final ${track.label} = ${readable(target)}`,
          phaseName(flown, phase),
          track.unit ?? "",
          value,
          Math.abs(value - target),
        ],
      ];
    }),
  );
  const constraints = flown.phases.flatMap((_, phase) =>
    grouped(finalReadings(flown, phase), ({ name }) => name).map((sides) => {
      const worst = sides.reduce((a, b) => (excessOf(b) > excessOf(a) ? b : a));
      const relation = sides[0].limit === sides[1]?.limit ? "=" : worst.side === "max" ? "≤" : "≥";
      return [
        `${worst.name} ${relation} ${readable(worst.limit)}`,
        phaseName(flown, phase),
        "",
        worst.value,
        Math.max(0, excessOf(worst)),
      ];
    }),
  );
  return { kind: "table", head: ["target", "phase", "unit", "reached", "miss"], rows: [...pins, ...constraints] };
}
