/** The way that a flight takes through its model's phases. To the vehicle, that is a chain. */
import { phaseNamed } from "../../model/check-tree.ts";
import type { CheckedProblem } from "../../model/checked.ts";
import { checkOptionalText } from "../../model/fields.ts";
import { pathsOf } from "../../model/phase-tree.ts";
import type { FlightSpec } from "./types.ts";

/** The indices of the phases flown: the first path through `branch`. A receding horizon stays in its first phase. */
export function pathOf({ branch, guidance }: FlightSpec, { phases }: CheckedProblem): number[] {
  const name = checkOptionalText("In the flight, branch", branch);
  const wanted = name === undefined ? undefined : phaseNamed("In the flight, branch is", name, phases);
  const path = pathsOf(phases).find((each) => wanted === undefined || each.includes(wanted)) as number[];
  return guidance?.horizon === "receding" ? path.slice(0, 1) : path;
}

export const along = <Item>(path: readonly number[], items: ArrayLike<Item>): Item[] =>
  path.map((index) => items[index]);
