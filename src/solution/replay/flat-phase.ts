/** A phase's own functions, called on flat vectors: the entries of its states and algebraics, or of its controls, in order. */
import type { CheckedPhase, ModelFunction, Variable } from "../../model/checked.ts";
import { isList } from "../../model/fields.ts";

export type Named = Record<string, number | number[]>;

export const numbersIn = (value: unknown): number[] =>
  isList(value) ? Array.from(value).flatMap(numbersIn) : [Number(value)];

/** The residuals of a phase's equations; none if it has none. */
export const residualsOf = ({ functions: { equations } }: CheckedPhase, record: Named): number[] =>
  equations ? numbersIn(Object.values(equations(record) as Named)) : [];

/** The entries of the variables, in order. */
export function flatten(variables: readonly Variable[], named: Readonly<Record<string, unknown>>): number[] {
  const flat: number[] = [];
  for (const { name, isVector, entries } of variables) {
    if (!isVector) flat.push(Number(named[name]));
    else for (let i = 0; i < entries.length; i++) flat.push(Number((named[name] as ArrayLike<number>)[i]));
  }
  return flat;
}

/** The inverse of `flatten`. It adds to `named`, and returns it. */
export function unflatten(variables: readonly Variable[], flat: readonly number[], named: Named = {}): Named {
  let first = 0;
  for (const { name, isVector, entries } of variables) {
    named[name] = isVector ? flat.slice(first, first + entries.length) : flat[first];
    first += entries.length;
  }
  return named;
}

export class FlatPhase {
  /** Whether the phase has `step` in place of `dynamics`. */
  readonly isDiscrete: boolean;
  /** What is flown: the states, and then the algebraics. */
  readonly flown: Variable[];

  /** `parameters` has a value for each of the phase's, fixed and free. */
  constructor(
    readonly phase: CheckedPhase,
    readonly parameters: Readonly<Named>,
  ) {
    this.isDiscrete = phase.functions.step !== undefined;
    this.flown = [...phase.states, ...phase.algebraics];
  }

  /** What a model function is called with. The arrays are copies. */
  record(t: number, k: number, x: readonly number[], u: readonly number[]): Named {
    const { controls, parameters } = this.phase;
    const record: Named = { t, k };
    for (const { name } of parameters) {
      const value = this.parameters[name];
      record[name] = typeof value === "number" ? value : [...value];
    }
    return unflatten(controls, u, unflatten(this.flown, x, record));
  }

  /**
   * The rates of the states and the residuals of the equations, or in a discrete phase the next states. NaN where a
   * function throws.
   */
  rates(t: number, k: number, x: readonly number[], u: readonly number[]): number[] {
    const { states, functions } = this.phase;
    const fn = (functions.step ?? functions.dynamics) as ModelFunction;
    try {
      const rates = flatten(states, fn(this.record(t, k, x, u)) as Named);
      return functions.equations ? [...rates, ...residualsOf(this.phase, this.record(t, k, x, u))] : rates;
    } catch {
      return x.map(() => Number.NaN);
    }
  }

  /**
   * The first state of the next phase, from the last point of this one. A state that is neither handed over nor
   * continued takes its value in `otherwise`. NaN where the function throws.
   */
  handOver(last: Named, next: CheckedPhase, otherwise: Readonly<Named>): number[] {
    const continued = Object.fromEntries(this.phase.states.map(({ name }) => [name, last[name]]));
    try {
      const jumped = this.phase.functions.handover?.(structuredClone(last)) as Named | undefined;
      return flatten(next.states, { ...otherwise, ...continued, ...jumped });
    } catch {
      return next.states.flatMap(({ entries }) => entries.map(() => Number.NaN));
    }
  }
}
