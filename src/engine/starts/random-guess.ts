/** Guesses that differ from the model's by a smooth, seeded amount. They break its symmetries and leave its flat spots. */

import { Random } from "../../model/random.ts";
import type { Engine } from "../engine.ts";
import type { Disturbance } from "./cold-start.ts";

/** In scales. Successive guesses take these in turn, so that some stay near and some go far. */
const AMPLITUDES = [0.5, 1, 3];
/** The first guesses only shift each control, so that all its stages leave a flat spot on the same side. */
const LEVEL_GUESSES = 2;
const HARMONICS = 3;
/** A far guess spans a variable's bounds, unless they are this many scales apart and stand for no limit. */
const WIDEST_SPANNED = 1e3;

/** The `index`th such guess, from 1. `scales` are those of the model's own. */
export function disturbance({ scaledColumns }: Engine, scales: readonly number[], index: number): Disturbance {
  const [round, turn] = [Math.floor((index - 1) / AMPLITUDES.length), (index - 1) % AMPLITUDES.length];
  const amplitude = AMPLITUDES[turn];
  const draws = new Map(
    scaledColumns.map((column, group) => {
      // Every other round is the mirror image of the one before, so that no side is left out by chance.
      const random = new Random(round >> 1, turn, group);
      const [shift, ...waves] = Array.from({ length: 1 + HARMONICS }, () => (-1) ** round * (2 * random.uniform() - 1));
      return [column, { scale: scales[group], shift: round < 2 ? (shift + Math.sign(shift)) / 2 : shift, waves }];
    }),
  );
  return (column, s, value) => {
    const { role, min, max, entry, variable } = column;
    const { scale, shift, waves } = draws.get(column) ?? { scale: 0, shift: 0, waves: [] };
    if (role === "duration") return within(min, max, value * 3 ** (amplitude * shift));
    // The waves vanish at the ends, and so does the shift at an end that is pinned.
    const level = (entry?.initial === undefined ? 1 - s : 0) + (entry?.final === undefined ? s : 0);
    const wavy = waves.reduce((sum, wave, n) => sum + (wave * Math.sin((n + 1) * Math.PI * s)) / (n + 1), 0);
    const isLevel = role === "parameter" || (role !== "state" && index <= LEVEL_GUESSES);
    const size = role === "state" ? scale / 2 : Math.max(scale, variable?.guess ? 0 : 1);
    const spans = role !== "state" && amplitude > 1 && max - min < WIDEST_SPANNED * size;
    const reach = spans ? max - min : amplitude * Math.min(size, max - min);
    return within(min, max, value + reach * (isLevel ? shift : level * shift + wavy));
  };
}

/** Reflects a value that has passed a bound, so that the guesses do not crowd on it. */
function within(min: number, max: number, value: number): number {
  const reflected = value < min ? 2 * min - value : value > max ? 2 * max - value : value;
  return Math.min(max, Math.max(min, reflected));
}
