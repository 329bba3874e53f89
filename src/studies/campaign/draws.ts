/** The inputs of a run, from the seed and its index alone. */

import { Random } from "../../model/random.ts";
import type { Value } from "../../solution/types.ts";
import { entryOf } from "../flight/find-variables.ts";
import type { Dispersion } from "./dispersions.ts";
import type { Description, Input } from "./types.ts";

export const keyOf = ({ group, name }: Input): string => `${group}.${name}`;

function drawn(dispersion: Dispersion, random: Random): Value {
  const byEntry = (shape: Value, draw: (entry: number, i: number) => number): Value =>
    typeof shape === "number" ? draw(shape, 0) : shape.map(draw);
  if (dispersion.kind === "normal")
    return byEntry(dispersion.mean, (mean, i) => mean + entryOf(dispersion.sigma, i) * random.normal());
  if (dispersion.kind === "uniform")
    return byEntry(dispersion.min, (min, i) => min + (entryOf(dispersion.max, i) - min) * random.uniform());
  return dispersion.values[Math.floor(random.uniform() * dispersion.values.length)];
}

/**
 * Each input has a stream of its own, so adding one leaves the others' draws as they were. The index passes through
 * all points of the sweeps before it repeats one, so more runs only add to a campaign.
 */
export function drawInputs(
  { inputs, kind }: Pick<Description, "inputs" | "kind">,
  seed: number,
  index: number,
): Record<string, Value> {
  const values: [string, Value][] = [];
  let rest = index;
  for (const input of inputs.toReversed()) {
    const { dispersion } = input;
    if (dispersion.kind === "sweep") {
      values.unshift([keyOf(input), dispersion.values[rest % dispersion.values.length]]);
      rest = Math.floor(rest / dispersion.values.length);
    } else values.unshift([keyOf(input), drawn(dispersion, new Random(seed, index, keyOf(input)))]);
  }
  if (kind === "flights") values.unshift(["seed", new Random(seed, index, "seed").word()]);
  return Object.fromEntries(values);
}
