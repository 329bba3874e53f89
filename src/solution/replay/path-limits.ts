/** The limits that hold along a phase, one scalar side at a time, and how far a point lies beyond them. */
import type { Constraint } from "../../model/constraints.ts";
import { isList } from "../../model/fields.ts";
import { NO_LIMIT } from "../../model/limits.ts";
import type { Violation } from "../types.ts";
import { flatten, type Named, numbersIn } from "./flat-phase.ts";
import { entriesOf, type FlownPhase, type Scales } from "./flown-phase.ts";

/** A limit below this share of the values that it limits is no measure of them. */
const NEAR_ZERO = 1e-3;
const NUDGE = 1e-6;

export type Reading = Pick<Violation, "kind" | "name" | "side" | "soft" | "value" | "limit">;

export const excessOf = ({ side, value, limit }: Reading): number => (side === "max" ? value - limit : limit - value);

export function addReadings(readings: Reading[], name: string, given: unknown): void {
  if (given === undefined) return;
  if (Array.isArray(given)) {
    for (const [i, each] of given.entries()) addReadings(readings, `${name}[${i}]`, each);
    return;
  }
  const constraint = given as Constraint;
  const soft = constraint.options?.soft !== undefined;
  const values = numbersIn(constraint.value);
  const lists = [constraint.value, constraint.min, constraint.max].filter(isList);
  const count = lists.length ? numbersIn(lists[0]).length : 1;
  for (const side of ["min", "max"] as const) {
    if (constraint[side] === undefined) continue;
    const limits = numbersIn(constraint[side]);
    for (let i = 0; i < count; i++) {
      const [value, limit] = [values[i] ?? values[0], limits[i] ?? limits[0]];
      readings.push({ kind: "constraint", name: lists.length ? `${name}[${i}]` : name, side, soft, value, limit });
    }
  }
}

export class PathLimits {
  private readonly bounds: { index: number; reading: Omit<Reading, "value"> }[];
  /** What each limit's excess is measured against. */
  private readonly sizes: number[];

  constructor(
    private readonly phase: FlownPhase,
    scales: Scales,
  ) {
    // Held and linear controls cannot leave their bounds between nodes.
    this.bounds = entriesOf(phase.phase.states).flatMap((entry, index) =>
      (["min", "max"] as const)
        .filter((side) => Math.abs(entry[side]) < NO_LIMIT)
        .map((side) => ({
          index,
          reading: { kind: "bound", name: entry.label, side, soft: false, limit: entry[side] },
        })),
    );
    const [limits, values]: number[][] = [[], []];
    for (let node = 0; node <= phase.stages; node++) {
      this.read(phase.recordAt(node)).forEach(({ limit, value }, i) => {
        limits[i] = Math.max(limits[i] ?? 0, Math.abs(limit) < NO_LIMIT ? Math.abs(limit) : 0);
        values[i] = Math.max(values[i] ?? 0, Math.abs(value) || 0);
      });
    }
    const isMeasure = (i: number): boolean => limits[i] > NEAR_ZERO * values[i];
    const reaches = limits.every((_, i) => isMeasure(i)) ? [] : this.reaches(scales);
    this.sizes = limits.map((limit, i) => (isMeasure(i) ? limit : Math.max(values[i], reaches[i] ?? 0) || 1));
  }

  /** In the same order at every point. The constraints come last, and are left out where their function throws. */
  read(record: Named): Reading[] {
    const { states, functions } = this.phase.phase;
    const x = flatten(states, record);
    const readings = this.bounds.map(({ index, reading }): Reading => ({ ...reading, value: x[index] }));
    try {
      const constraints = functions.constraints?.(record) ?? {};
      for (const [name, given] of Object.entries(constraints)) addReadings(readings, name, given);
    } catch {
      // A replay that has strayed may leave the model's domain.
    }
    return readings;
  }

  /** Positive beyond the limit. */
  shareOf(reading: Reading, index: number): number {
    const share = excessOf(reading) / this.sizes[index];
    return Number.isNaN(share) ? -Infinity : share;
  }

  shares(record: Named): number[] {
    return this.read(record).map((reading, i) => this.shareOf(reading, i));
  }

  /** max |∂value/∂z| · scale over the variables z, at mid-phase: a size for a value that is itself held at zero. */
  private reaches({ flown, controls }: Scales): number[] {
    const { phase } = this;
    const node = phase.stages >> 1;
    const point = [...phase.pointAt(node), ...phase.controlsAt(node)];
    const valuesAt = (z: number[]): number[] => {
      const [x, u] = [z.slice(0, flown.length), z.slice(flown.length)];
      return this.read(phase.record(phase.time[node], phase.indexOf(node), x, u)).map(({ value }) => value);
    };
    const base = valuesAt(point);
    let reaches = base.map(() => 0);
    for (const [j, scale] of [...flown, ...controls].entries()) {
      const moved = valuesAt(point.with(j, point[j] + NUDGE * scale));
      reaches = reaches.map((reach, i) => Math.max(reach, Math.abs(moved[i] - base[i]) / NUDGE || 0));
    }
    return reaches;
  }
}
