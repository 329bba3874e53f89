/** Parsers for the values of options, in the form that commander takes. */
import { InvalidArgumentError } from "commander";

export type Assignments = Record<string, number | (number | null)[]>;

/** Unlike `Number`, it reads no number in an empty text. */
const numberIn = (text: string): number => (text.trim() === "" ? Number.NaN : Number(text));

function numberThat(holds: (value: number) => boolean, wanted: string): (text: string) => number {
  return (text) => {
    const value = numberIn(text);
    if (!Number.isFinite(value) || !holds(value)) throw new InvalidArgumentError(`Give ${wanted}.`);
    return value;
  };
}

export const count = numberThat((value) => Number.isInteger(value) && value >= 1, "a whole number, 1 or more");
export const wholeNumber = numberThat((value) => Number.isInteger(value) && value >= 0, "a whole number, 0 or more");
export const positiveNumber = numberThat((value) => value > 0, "a number above 0");
export const fraction = numberThat((value) => value > 0 && value < 1, "a number between 0 and 1, such as 1e-6");

/** `64`, or `20,40,20`. */
export const counts = (text: string): number | number[] =>
  text.includes(",") ? text.split(",").map(count) : count(text);

const MILLISECONDS_IN: Record<string, number> = { ms: 1, s: 1000, min: 60_000, h: 3_600_000 };

/** `500ms`, `2.5s`, `3min` or `1h`, in milliseconds. A bare number is in seconds. */
export function milliseconds(text: string): number {
  const [, amount, unit = "s"] = text.match(/^(.*?)(ms|s|min|h)?$/s) ?? [];
  const value = numberIn(amount);
  if (!(value >= 0)) throw new InvalidArgumentError("Give seconds, or a time such as 500ms, 2.5s or 3min.");
  return value * MILLISECONDS_IN[unit];
}

/** For an option that may be repeated: `wind=3`, or `r=1,2,3` for a vector, where `null` keeps an entry as it is. */
export function assignment(text: string, earlier: Assignments = {}): Assignments {
  const [, name, list] = text.match(/^(.+)=([^=]*)$/) ?? [];
  if (!name) throw new InvalidArgumentError("Write name=value, or name=1,2,3 for a vector.");
  const entries = list.replace(/^\s*\[(.*)\]\s*$/, "$1").split(",");
  const isVector = entries.length > 1 || list.includes("[");
  const entryOf = numberThat(() => true, `${name} a number, or numbers with commas between them`);
  const value = isVector ? entries.map((entry) => (entry.trim() === "null" ? null : entryOf(entry))) : entryOf(list);
  return { ...earlier, [name.trim()]: value };
}

/** For an option that may be repeated. */
export const collected = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];
