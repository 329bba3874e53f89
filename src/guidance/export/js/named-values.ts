/** Between an exported guide's records and its memory. A wrong shape throws; the core judges the numbers. */
import type { Named } from "../description.ts";

export type Values = Record<string, number | number[]>;

/** `entry` counts over all the variables. */
export function namedValues(variables: readonly Named[], entry: (index: number) => number): Values {
  let next = 0;
  return Object.fromEntries(
    variables.map(({ name, isVector, size }) => [
      name,
      isVector ? Array.from({ length: size }, () => entry(next++)) : entry(next++),
    ]),
  );
}

function recordOf(what: string, given: unknown): Record<string, unknown> {
  if (typeof given === "object" && given !== null && !Array.isArray(given)) return given as Record<string, unknown>;
  throw new TypeError(`${what} must be a record of values by name.`);
}

/** With `isLoose`, one number serves a whole vector, and a null keeps an entry. */
function copy({ name, isVector, size }: Named, value: unknown, heap: Float64Array, at: number, isLoose = false): void {
  const isList = isVector && typeof value === "object" && (value as ArrayLike<unknown> | null)?.length === size;
  for (let i = 0; i < size; i++) {
    const entry = isList ? (value as ArrayLike<unknown>)[i] : value;
    if (typeof entry === "number" && (isList || !isVector || isLoose)) heap[at + i] = entry;
    else if (!(isLoose && isList && entry === null)) {
      const wanted = isVector ? `an array of ${size} numbers` : "a number";
      throw new TypeError(`The ${isLoose ? "parameter" : "measured state"} "${name}" must be ${wanted}.`);
    }
  }
}

/** Other names are ignored, so a vehicle can pass all that it knows. */
export function copyStates(states: readonly Named[], given: unknown, heap: Float64Array, first: number): void {
  const record = recordOf("The measured state", given);
  for (let i = 0, at = first; i < states.length; at += states[i++].size)
    copy(states[i], record[states[i].name], heap, at);
}

export function copyParameters(parameters: readonly Named[], given: unknown, heap: Float64Array, first: number): void {
  if (given === undefined) return;
  for (const [name, value] of Object.entries(recordOf("The parameters", given))) {
    let [i, at] = [0, first];
    while (i < parameters.length && parameters[i].name !== name) at += parameters[i++].size;
    if (!parameters[i]) {
      const known = parameters.map((each) => each.name).join(", ") || "none";
      throw new TypeError(`"${name}" is no fixed parameter. The model has ${known}.`);
    }
    if (value !== undefined) copy(parameters[i], value, heap, at, true);
  }
}
