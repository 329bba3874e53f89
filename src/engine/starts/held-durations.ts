/** Holds the free durations near their guesses for the first part of a try, by their bounds. */
import type { Engine } from "../engine.ts";

/** A duration that is held may still change by this share. */
const HELD_WITHIN = 0.1;

/** Gives each bound on a duration the limit that `limitOf` returns, and the multiplier μ / gap. */
function moveBounds(
  { program: { records, start }, staging }: Engine,
  barrier: number,
  limitOf: (limit: number, value: number, sign: number) => number | undefined,
): void {
  staging.forEach((stage, { columns, functions }) => {
    functions.bounds.forEach(({ variable, sign }, i) => {
      const value = records.get(stage, "point", variable);
      const limit =
        columns[variable]?.role === "duration" ? limitOf(records.get(stage, "limits", i), value, sign) : undefined;
      if (limit === undefined) return;
      records.set(stage, "limits", i, limit);
      records.set(stage, "boundMultipliers", i, barrier / (sign * (value - limit)));
    });
  }, start.stage);
}

/** From below (1) or from above (−1), until the conditions are imposed anew. */
export const holdDurations = (engine: Engine, side: 1 | -1, barrier: number): void =>
  moveBounds(engine, barrier, (limit, value, sign) =>
    sign === side ? sign * Math.max(sign * limit, (sign - HELD_WITHIN) * value) : undefined,
  );

/** After the model's own limits are back: drops the multipliers that belonged to the hold. */
export const releaseDurations = (engine: Engine, side: 1 | -1, barrier: number): void =>
  moveBounds(engine, barrier, (limit, value, sign) => (sign === side && limit !== value ? limit : undefined));
