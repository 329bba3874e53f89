/** Applies the `initial` and `parameters` options to a solve's conditions. */

import type { Transcription } from "../compiler/transcribe/form.ts";
import type { Variable } from "../model/checked.ts";
import { ModelError } from "../model/error.ts";
import { checkFinite, entriesOf, isList, member, wrongValue } from "../model/fields.ts";
import { suggest } from "../model/suggest.ts";
import type { Conditions } from "./conditions.ts";
import type { SolveOptions } from "./options.ts";

/** One finite number for each of a variable's entries; null where an array has one. */
export function entriesFor(where: string, { isVector, entries }: Variable, value: unknown): (number | null)[] {
  if (!isList(value)) return entries.map(() => checkFinite(where, value));
  if (!isVector || value.length !== entries.length)
    throw wrongValue(where, value, isVector ? `a number or an array of ${entries.length}` : "a number");
  return Array.from(value, (entry, i) => (entry === null ? null : checkFinite(`${where}[${i}]`, entry)));
}

export function withParameters(
  form: Transcription,
  data: readonly number[],
  parameters: unknown,
  owner = "The option parameters",
): number[] {
  const changed = [...data];
  const fixed = [...form.fixedParameters];
  for (const [name, value] of entriesOf(owner, parameters, "a record of values by name")) {
    const found = fixed.find(([parameter]) => parameter.name === name);
    if (!found) {
      const isFree = form.phases.some(({ phase }) => phase?.parameters.some((parameter) => parameter.name === name));
      const names = fixed.map(([parameter]) => parameter.name);
      const advice = isFree
        ? " It is free: declare it as a number to set it."
        : suggest(name, names) || ` The model has ${names.join(", ") || "none"}.`;
      throw new ModelError(`${owner} names "${name}", which is no fixed parameter.${advice}`);
    }
    entriesFor(member(owner, name), found[0], value).forEach((entry, i) => {
      changed[found[1] + i] = entry ?? changed[found[1] + i];
    });
  }
  return changed;
}

function withInitial(form: Transcription, modelPins: Conditions["pins"], initial: unknown): Conditions["pins"] {
  const pins = new Map(modelPins);
  const pinned = [...pins.keys()].flatMap(({ variable }) => variable?.name ?? []);
  for (const [name, value] of entriesOf("The option initial", initial, "a record of values by state")) {
    const columns = form.phases[0].states.filter(({ variable }) => variable?.name === name);
    if (!pinned.includes(name)) {
      const later = form.phases.find(({ states }) =>
        states.some(({ variable, entry }) => variable?.name === name && entry?.initial !== undefined),
      );
      const advice = later
        ? ` The option applies to the first phase. In ${later.phase?.label}, hold it to a fixed parameter in initialConstraints.`
        : columns.length
          ? " Give it an initial value in the model."
          : suggest(name, pinned) || ` The model pins ${[...new Set(pinned)].join(", ") || "none"}.`;
      throw new ModelError(`The option initial names "${name}", which is no pinned initial state.${advice}`);
    }
    const where = member("The option initial", name);
    entriesFor(where, columns[0].variable as Variable, value).forEach((entry, i) => {
      if (entry === null || (!pins.has(columns[i]) && !isList(value))) return;
      if (!pins.has(columns[i]))
        throw new ModelError(`${where}[${i}] is free in the model. Give null there, or pin it in the model.`);
      pins.set(columns[i], entry);
    });
  }
  return pins;
}

/** The model's own conditions, as the same object, when nothing is overridden. */
export function overridden(
  form: Transcription,
  conditions: Conditions,
  { initial, parameters }: SolveOptions,
): Conditions {
  if (initial === undefined && parameters === undefined) return conditions;
  return {
    ...conditions,
    data: withParameters(form, conditions.data, parameters ?? {}),
    pins: withInitial(form, conditions.pins, initial ?? {}),
  };
}
