/** Finds a model's variables by the names that a flight or a campaign gives. */

import { entriesFor } from "../../engine/overrides.ts";
import type { CheckedProblem, Variable } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { entriesOf, member } from "../../model/fields.ts";
import { suggest } from "../../model/suggest.ts";
import type { Named } from "../../solution/replay/flat-phase.ts";
import type { Overrides } from "./types.ts";

/** Variables that a name may stand for, and what one of them is called in a message. */
export interface Candidates {
  noun: string;
  variables: readonly Variable[];
}

export const fixedParametersOf = ({ parameters }: CheckedProblem): Candidates => ({
  noun: "fixed parameter",
  variables: parameters.filter(({ free }) => !free),
});

export const firstStatesOf = ({ phases }: CheckedProblem): Candidates => ({
  noun: "state of the first phase",
  variables: phases[0].states,
});

export const statesOf = ({ phases }: CheckedProblem): Candidates => ({
  noun: "state",
  variables: phases.flatMap(({ states }) => states),
});

export function variableNamed(where: string, name: string, { noun, variables }: Candidates): Variable {
  const found = variables.find((variable) => variable.name === name);
  if (found) return found;
  const names = [...new Set(variables.map((variable) => variable.name))];
  const advice = suggest(name, names) || ` The model has ${names.join(", ") || "none"}.`;
  throw new ModelError(`${where} names "${name}", which is no ${noun}.${advice}`);
}

export function checkOverrides(where: string, given: unknown, candidates: Candidates): void {
  for (const [name, value] of entriesOf(where, given ?? {}, "a record of values by name"))
    entriesFor(member(where, name), variableNamed(where, name, candidates), value);
}

/** Entry i of a value, where one number serves them all. */
export const entryOf = <Entry extends number | null>(value: number | ArrayLike<Entry>, i: number): number | Entry =>
  typeof value === "number" ? value : value[i];

/** A copy of `values` after each layer of changes in turn. Names that it lacks are passed over. */
export function overlaid(values: Readonly<Named>, ...layers: (Overrides | undefined)[]): Named {
  const changed = Object.entries(values).map(([name, value]) => {
    const changes = layers.flatMap((layer) => (layer && Object.hasOwn(layer, name) ? [layer[name]] : []));
    const entry = (first: number, i: number): number =>
      changes.reduce<number>((old, change) => (change === undefined ? old : (entryOf(change, i) ?? old)), first);
    return [name, typeof value === "number" ? entry(value, 0) : value.map(entry)];
  });
  return Object.fromEntries(changed);
}
