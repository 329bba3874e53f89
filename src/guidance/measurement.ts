/** Checks what the vehicle reports, before anything changes. */
import type { CheckedPhase } from "../model/checked.ts";
import { ModelError } from "../model/error.ts";
import { checkFinite, isList, isRecord, member, wrongValue } from "../model/fields.ts";
import { suggest } from "../model/suggest.ts";

/** Every state of the phase, as one flat vector. Other names are ignored, so a vehicle can pass all that it knows. */
export function measuredStates({ states, label }: CheckedPhase, given: unknown): number[] {
  if (!isRecord(given)) throw wrongValue("The measured state", given, `a record such as { ${states[0]?.name}: … }`);
  const flat: number[] = [];
  for (const { name, isVector, entries } of states) {
    const value = given[name];
    if (typeof value === "number" && !isVector && Number.isFinite(value)) {
      flat.push(value);
      continue;
    }
    if (value === undefined) {
      const misspelt = Object.keys(given).find(
        (key) => suggest(key, [name]) && !states.some((state) => state.name === key),
      );
      throw new ModelError(
        `The measured state has no "${name}", which ${label} needs.${misspelt ? ` It has "${misspelt}".` : ""} Give every state.`,
      );
    }
    const where = member("The measured state", name);
    if (!isVector) checkFinite(where, value);
    if (!isList(value) || value.length !== entries.length)
      throw wrongValue(where, value, `an array of ${entries.length}`);
    for (let i = 0; i < value.length; i++) flat.push(checkFinite(`${where}[${i}]`, value[i]));
  }
  return flat;
}

export function checkPhaseIndex(given: unknown, current: number, count: number): number {
  if (Number.isInteger(given) && (given as number) >= current && (given as number) < count) return given as number;
  throw wrongValue("The measurement's phase", given, `an index from ${current}, the current phase, to ${count - 1}`);
}
