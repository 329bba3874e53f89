/** The forms that a variable's guess can take, each as a function of the phase's progress s. */
import { ModelError } from "./error.ts";
import { checkFields, checkFinite, isList, wrongValue } from "./fields.ts";

/** A computed end, such as a time over the duration, may miss 0 or 1 by this much. */
const ROUNDING = 1e-9;

/** Straight lines between the samples, and level beyond them. Where `at` repeats a place, the value jumps. */
export function joinedByLines(at: ArrayLike<number>, values: readonly (readonly number[])[]): (s: number) => number[] {
  return (s) => {
    let [low, high] = [0, at.length - 1];
    if (s >= at[high] || s < at[low]) return [...values[s < at[low] ? low : high]];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (at[middle] <= s) low = middle;
      else high = middle;
    }
    const share = (s - at[low]) / (at[high] - at[low]);
    return values[low].map((value, i) => value + share * (values[high][i] - value));
  };
}

/** `{ at, values }` as a function, which gives a number or an array as the values do. */
export function checkSamples(where: string, guess: unknown): (s: number) => number | number[] {
  const { at, values } = checkFields(where, guess, ["at", "values"]);
  if (!isList(at) || !at.length) throw wrongValue(`${where}.at`, at, "an array of places from 0 to 1");
  if (!isList(values)) throw wrongValue(`${where}.values`, values, "an array with a value for each place in at");
  if (values.length !== at.length) {
    throw new ModelError(
      `${where} has ${at.length} places in at, but ${values.length} values. Give one value for each place.`,
    );
  }
  const places = Array.from(at, (place, i) => checkFinite(`${where}.at[${i}]`, place));
  places.forEach((place, i) => {
    if (place < -ROUNDING || place > 1 + ROUNDING) {
      throw new ModelError(
        `${where}.at[${i}] is ${place}. The places are shares of the phase, from 0 to 1: divide times by the duration.`,
      );
    }
    if (place < places[i - 1])
      throw new ModelError(
        `${where}.at is out of order: at[${i}] is ${place}, after ${places[i - 1]}. Sort the samples.`,
      );
  });
  const size = isList(values[0]) ? values[0].length : undefined;
  const rows = Array.from(values, (value, i) => {
    const place = `${where}.values[${i}]`;
    if (size === undefined) return [checkFinite(place, value)];
    if (!isList(value) || value.length !== size)
      throw wrongValue(place, value, `an array of ${size}, as the first value is`);
    return Array.from(value, (entry, j) => checkFinite(`${place}[${j}]`, entry));
  });
  const line = joinedByLines(places, rows);
  return size === undefined ? (s) => line(s)[0] : line;
}

export function guessAt(where: string, guess: unknown, s: number): unknown {
  if (typeof guess !== "function") return guess;
  try {
    return guess(s);
  } catch (cause) {
    throw new ModelError(`${where}(${s}) threw "${cause}". It must work for every progress s from 0 to 1.`, { cause });
  }
}

export function checkedGuess(
  where: string,
  guess: unknown,
  size: number | undefined,
): (s: number) => readonly number[] {
  const at = (s: number): number[] => {
    const value = guessAt(where, guess, s);
    const place = (): string => (typeof guess === "function" ? `${where}(${s})` : where);
    if (!isList(value)) {
      return Array(size ?? 1).fill(Number.isFinite(value) ? value : checkFinite(place(), value));
    }
    if (value.length !== size) throw wrongValue(place(), value, size ? `an array of ${size}` : "a number, as at s = 0");
    return Array.from(value, (x, i) => (Number.isFinite(x) ? (x as number) : checkFinite(`${place()}[${i}]`, x)));
  };
  const first = at(0);
  return typeof guess === "function" ? at : () => first;
}
