/** Pieces of the sentences that a solution reports. */
import type { Transcription } from "../compiler/transcribe/form.ts";

export const shortNumber = (value: number, digits = 4): string => String(Number(value.toPrecision(digits)));

export const withUnit = (value: number, unit?: string): string =>
  unit ? `${shortNumber(value)} ${unit}` : shortNumber(value);

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const listed = (items: readonly string[], separator = ", "): string =>
  items.length > 1 ? `${items.slice(0, -1).join(separator)} and ${items.at(-1)}` : items.join("");

/** The clause, after its phase when there is one to name. A negative index is the whole problem. */
export function inPhase(form: Transcription, index: number, clause: string, startsSentence = false): string {
  if (index < 0) return startsSentence ? clause[0].toUpperCase() + clause.slice(1) : clause;
  const { phase } = form.phases[index];
  if (!phase || (form.phases.length === 1 && !phase.name)) return clause;
  return `${startsSentence ? "In" : "in"} ${phase.label}, ${clause}`;
}

const MOST_RANGES = 3;

/** Rising numbers as `nodes 0–79, 83`. */
export function ranges(noun: string, numbers: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const last = runs.at(-1);
    if (last && number <= last[1] + 1) last[1] = number;
    else runs.push([number, number]);
  }
  const shown = runs.slice(0, MOST_RANGES).map(([from, to]) => (from === to ? from : `${from}–${to}`));
  const isSingle = runs.length === 1 && runs[0][0] === runs[0][1];
  return `${noun}${isSingle ? "" : "s"} ${shown.join(", ")}${runs.length > MOST_RANGES ? " and others" : ""}`;
}
