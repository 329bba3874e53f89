/** A phase's algebraic variables, by its own `equations`. */
import type { CheckedPhase } from "../../model/checked.ts";
import { flatten, type Named, residualsOf, unflatten } from "./flat-phase.ts";
import { rootOf } from "./roots.ts";

/** Where the algebraics are in a vector that begins with the phase's states. */
export function algebraicIndices({ states, algebraics }: CheckedPhase): number[] {
  const first = states.reduce((count, { entries }) => count + entries.length, 0);
  return algebraics.flatMap(({ entries }) => entries).map((_, i) => first + i);
}

/** A copy of a record, with its algebraics moved from their values in it to a root; NaN if none is found. */
export function withRoot(phase: CheckedPhase, record: Named, scales: readonly number[]): Named {
  const { algebraics } = phase;
  if (!algebraics.length) return record;
  const guess = flatten(algebraics, record);
  const at = (z: readonly number[]): Named => unflatten(algebraics, z, structuredClone(record));
  const residuals = (z: readonly number[]): number[] => {
    try {
      return residualsOf(phase, at(z));
    } catch {
      return guess.map(() => Number.NaN);
    }
  };
  return at(rootOf(residuals, guess, scales));
}
