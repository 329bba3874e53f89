/** The path constraints of a flight, as its judge read them at every step of the truth. */
import { NO_LIMIT } from "../model/limits.ts";
import type { Reading } from "../solution/replay/path-limits.ts";
import type { Curve } from "./content.ts";

/** One side of one scalar, in one phase. */
interface Side {
  name: string;
  phase: number;
  time: number[];
  values: number[];
  limits: (number | null)[];
}

export class ConstraintHistory {
  private readonly sides = new Map<string, Side>();

  add(phase: number, t: number, readings: readonly Reading[]): void {
    for (const { kind, name, side, value, limit } of readings) {
      if (kind !== "constraint") continue;
      const key = `${phase} ${side} ${name}`;
      const history = this.sides.get(key) ?? { name, phase, time: [], values: [], limits: [] };
      history.time.push(t);
      history.values.push(value);
      history.limits.push(Math.abs(limit) < NO_LIMIT ? limit : null);
      this.sides.set(key, history);
    }
  }

  /** By the scalar's name. */
  curves(): Map<string, Curve[]> {
    const curves = new Map<string, Curve[]>();
    const drawn = new Set<string>();
    for (const { name, phase, time: x, values, limits } of this.sides.values()) {
      const own = curves.get(name) ?? [];
      own.push({ label: "limit", look: "limit", color: "bad", x, y: limits });
      if (!drawn.has(`${phase} ${name}`)) own.push({ label: "flown", x, y: values });
      drawn.add(`${phase} ${name}`);
      curves.set(name, own);
    }
    return curves;
  }
}
