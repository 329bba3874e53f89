/** The first guess of the variables that the user declares. */
import { neutralValue } from "../../model/check-parameter.ts";
import type { CheckedPhase, Entry, Variable } from "../../model/checked.ts";
import { depthFirst, parentsOf } from "../../model/phase-tree.ts";

/** A variable's entries at a phase's progress s. */
export type Guess = (s: number) => readonly number[];

/** The user's guess; else the line from `initial` (or the value `before` the phase) to `final`; else a neutral value. */
export function guessOf(variable: Variable, before?: readonly number[]): Guess {
  if (variable.guess) return variable.guess;
  const lines = variable.entries.map((entry, i) => {
    const from = entry.initial ?? before?.[i] ?? entry.final ?? neutralValue(entry);
    return [from, (entry.final ?? from) - from];
  });
  return (s) => lines.map(([from, rise]) => from + s * rise);
}

/**
 * The guess of every state, control and algebraic of every phase. `initial` replaces the first phase's pinned values.
 * `improve` may change a phase's guesses before its children take up their ends.
 */
export function guessesOf(
  phases: readonly CheckedPhase[],
  initial: ReadonlyMap<Entry, number> = new Map(),
  improve?: (phase: number, guesses: Map<Variable, Guess>) => void,
): Map<Variable, Guess>[] {
  const parents = parentsOf(phases);
  const all = phases.map(() => new Map<Variable, Guess>());
  const ends: Map<string, readonly number[]>[] = [];
  for (const index of depthFirst(parents)) {
    const [{ states, controls, algebraics }, guesses] = [phases[index], all[index]];
    for (const variable of [...states, ...controls, ...algebraics]) {
      const entries = variable.entries.map((entry) => ({ ...entry, initial: initial.get(entry) ?? entry.initial }));
      const before = ends[parents[index]]?.get(variable.name);
      guesses.set(variable, guessOf({ ...variable, entries }, before?.length === entries.length ? before : undefined));
    }
    improve?.(index, guesses);
    const carried = [...guesses].filter(([variable]) => variable.hold || !controls.includes(variable));
    ends[index] = new Map(carried.map(([{ name }, guess]) => [name, guess(1)]));
  }
  return all;
}

/** Where the checks of a trace look, as progress through the phase and as a relative nudge off the guess. */
export const SAMPLES = [
  { s: 0.1, nudge: 0 },
  { s: 0.55, nudge: 0.13 },
  { s: 0.9, nudge: -0.29 },
];

/** A value near `value` and within the bounds, moved by a different amount for each index. */
export function nudged(value: number, { min, max }: Entry, nudge: number, index: number): number {
  const size = Math.abs(value) || Math.min(1, max - min);
  return Math.min(max, Math.max(min, value + nudge * size * Math.cos(1 + 2.4 * index)));
}
