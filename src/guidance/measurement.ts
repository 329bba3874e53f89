/** Checks what the vehicle reports, and copies it into the core. A sound measurement costs no allocation. */
import type { Transcription } from "../compiler/transcribe/form.ts";
import { withParameters } from "../engine/overrides.ts";
import { phaseNamed } from "../model/check-tree.ts";
import type { CheckedPhase, Variable } from "../model/checked.ts";
import { ModelError } from "../model/error.ts";
import { checkFields, checkFinite, isList, isRecord, member, wrongValue } from "../model/fields.ts";
import { suggest } from "../model/suggest.ts";
import type { AnyMeasurement } from "./types.ts";

const FIELDS = ["t", "state", "parameters", "phase"];

export function checkMeasurement(given: unknown): AnyMeasurement {
  let isSound = isRecord(given);
  for (const field in given as object) isSound &&= FIELDS.includes(field);
  return (isSound ? given : checkFields("The measurement", given, FIELDS)) as AnyMeasurement;
}

/** Whether the value was a finite number for each of the variable's entries. Some may be copied even if not. */
function copied(value: unknown, { isVector, entries }: Variable, target: Float64Array, first: number): boolean {
  if (!isVector) {
    target[first] = typeof value === "number" ? value : Number.NaN;
    return Number.isFinite(value);
  }
  if (!isList(value) || value.length !== entries.length) return false;
  return copiedList(value, target, first);
}

/** Apart from its caller, so that V8 optimizes it early. Until then it boxes each number that it reads. */
function copiedList(list: ArrayLike<unknown>, target: Float64Array, first: number): boolean {
  for (let i = 0; i < list.length; i++) {
    const entry = list[i];
    if (typeof entry !== "number" || entry - entry !== 0) return false;
    target[first + i] = entry;
  }
  return true;
}

function refuseState(
  given: Record<string, unknown>,
  { name, isVector, entries }: Variable,
  phase: CheckedPhase,
): never {
  const value = given[name];
  if (value === undefined) {
    const misspelt = Object.keys(given).find(
      (key) => suggest(key, [name]) && !phase.states.some((state) => state.name === key),
    );
    throw new ModelError(
      `The measured state has no "${name}", which ${phase.label} needs.${misspelt ? ` It has "${misspelt}".` : ""} Give every state.`,
    );
  }
  const where = member("The measured state", name);
  if (!isVector) checkFinite(where, value);
  if (isList(value) && value.length === entries.length)
    for (let i = 0; i < value.length; i++) checkFinite(`${where}[${i}]`, value[i]);
  throw wrongValue(where, value, `an array of ${entries.length}`);
}

/** Every state of the phase, as one flat vector. Other names are ignored, so a vehicle can pass all that it knows. */
export function copyStates(phase: CheckedPhase, given: unknown, target: Float64Array): void {
  const { states } = phase;
  if (!isRecord(given)) throw wrongValue("The measured state", given, `a record such as { ${states[0]?.name}: … }`);
  for (let i = 0, first = 0; i < states.length; first += states[i++].entries.length)
    if (!copied(given[states[i].name], states[i], target, first)) refuseState(given, states[i], phase);
}

export class ParameterReader {
  private readonly byName: Map<string, { variable: Variable; first: number }>;

  constructor(private readonly form: Transcription) {
    this.byName = new Map([...form.fixedParameters].map(([variable, first]) => [variable.name, { variable, first }]));
  }

  /** `target` receives the data `inForce`, with the given parameters in their places. */
  copy(owner: string, given: unknown, inForce: Float64Array, target: Float64Array): void {
    target.set(inForce);
    if (given === undefined) return;
    let isPlain = isRecord(given);
    for (const name in given as object) {
      const found = this.byName.get(name);
      isPlain &&=
        found !== undefined && copied((given as Record<string, unknown>)[name], found.variable, target, found.first);
    }
    // One number for a whole vector, a null that keeps an entry, or a mistake.
    if (!isPlain) target.set(withParameters(this.form, [...inForce], given, owner));
  }
}

/** A phase by its index or its name, which must be among the first `count`, and not before the current one. */
export function checkPhaseIndex(
  given: unknown,
  phases: readonly CheckedPhase[],
  current = 0,
  count = phases.length,
): number {
  const index = typeof given === "string" ? phaseNamed("The measurement's phase is", given, phases) : (given as number);
  if (Number.isInteger(index) && index >= current && index < count) return index;
  throw wrongValue(
    "The measurement's phase",
    given,
    `an index from ${current}, the current phase, to ${count - 1}, or the name of one of those`,
  );
}
