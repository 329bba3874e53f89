/** Guesses that differ from the model's by a smooth, seeded amount. They break its symmetries and leave its flat spots. */

import { Random } from "../../model/random.ts";
import type { Engine } from "../engine.ts";
import type { Disturbance } from "./cold-start.ts";

/** In scales. Successive guesses take these in turn, so that some stay near and some go far. */
const AMPLITUDES = [0.5, 1, 3];
/** The first guesses only shift each control, so that all its stages leave a flat spot on the same side. */
const LEVEL_GUESSES = 2;
const HARMONICS = 3;

/** The `index`th such guess, from 1. `scales` are those of the model's own. */
export function disturbance({ scaledColumns }: Engine, scales: readonly number[], index: number): Disturbance {
  const amplitude = AMPLITUDES[(index - 1) % AMPLITUDES.length];
  const draws = new Map(
    scaledColumns.map((column, group) => {
      const random = new Random(index, group);
      const weights = Array.from({ length: 1 + HARMONICS }, () => 2 * random.uniform() - 1);
      if (index <= LEVEL_GUESSES) weights[0] = (weights[0] + Math.sign(weights[0])) / 2;
      return [column, { scale: scales[group], weights }];
    }),
  );
  return (column, s, value) => {
    const { role, min, max, entry } = column;
    const { scale, weights } = draws.get(column) ?? { scale: 0, weights: [0] };
    // The guess of an algebraic picks its root, and so is part of the model.
    if (role === "algebraic") return value;
    if (role === "duration") return within(min, max, value * 3 ** (amplitude * weights[0]));
    // The harmonics vanish at the ends, and so does the level at an end that is pinned.
    const level = (entry?.initial === undefined ? 1 - s : 0) + (entry?.final === undefined ? s : 0);
    const waves = weights.reduce((sum, weight, n) => sum + (n && (weight * Math.sin(n * Math.PI * s)) / n), 0);
    const shape =
      role === "parameter" || (role !== "state" && index <= LEVEL_GUESSES) ? weights[0] : level * weights[0] + waves;
    const size = role === "state" ? scale / 2 : Math.max(scale, column.variable?.guess ? 0 : Math.min(1, max - min));
    return within(min, max, value + amplitude * Math.min(size, max - min) * shape);
  };
}

/** Reflects a value that has passed a bound, so that the guesses do not crowd on it. */
function within(min: number, max: number, value: number): number {
  const reflected = value < min ? 2 * min - value : value > max ? 2 * max - value : value;
  return Math.min(max, Math.max(min, reflected));
}
