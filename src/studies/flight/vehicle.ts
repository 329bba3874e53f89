/** The truth: its time, phase and state, moved on by the adaptive integrator. */
import { guessOf } from "../../compiler/transcribe/guess.ts";
import type { CheckedPhase, Variable } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { algebraicIndices, withRoot } from "../../solution/replay/algebraic-values.ts";
import { type DenseStep, type Integration, integrate } from "../../solution/replay/dormand-prince.ts";
import { integrateStiff } from "../../solution/replay/extrapolation.ts";
import { FlatPhase, flatten, type Named, residualsOf, unflatten } from "../../solution/replay/flat-phase.ts";
import type { Flown } from "../../solution/replay/flown.ts";
import { entriesOf, scalesOf } from "../../solution/replay/flown-phase.ts";
import type { Value } from "../../solution/types.ts";
import type { CheckedFlight } from "./declare.ts";
import type { Disturbances } from "./disturbances.ts";
import { overlaid } from "./find-variables.ts";

/** Far below any miss worth reporting. */
const TOLERANCE = 1e-10;
const MOST_STEPS = 100_000;

export type Controls = (t: number) => Named;

/** What follows the truth between two instants. */
export interface Observer {
  costRate?: (record: Named) => number;
  /** Called at the end of each step of the integrator. */
  watch(record: Named): void;
}

const shaped = ({ isVector }: Variable, entries: readonly number[]): Value => (isVector ? [...entries] : entries[0]);

export class Vehicle {
  t: number;
  index = 0;
  /** The integral of the running cost so far. */
  runningCost = 0;
  private x: number[];
  /** The algebraics as last solved for, from which they keep to their root. */
  private z: number[];
  private parameters: Named;
  private nextStep?: number;
  private readonly sizes: Map<string, number>;

  constructor(
    private readonly flight: CheckedFlight,
    private readonly nominal: Flown,
    private readonly disturbances: Disturbances,
  ) {
    const { guidance, truth } = flight.spec;
    this.t = flight.model.start;
    const declared = flight.truth.parameters.map((each) => [each.name, shaped(each, each.guess(0))]);
    this.parameters = overlaid(Object.fromEntries(declared), guidance?.parameters, truth?.parameters);
    this.adopt(nominal.parameters);
    this.x = flatten(
      this.phase.states,
      overlaid(this.declaredStart(0), flight.path[0] === 0 ? guidance?.initial : undefined, truth?.initial),
    );
    this.z = this.firstAlgebraics();
    const unset = entriesOf(this.phase.states).find((_, i) => Number.isNaN(this.x[i]));
    if (unset) throw new ModelError(`In the flight, truth.model has no initial value for ${unset.label}. Give it one.`);
    const scales = scalesOf(nominal);
    const sizes = nominal.model.flatMap(({ states, algebraics }, index) =>
      entriesOf([...states, ...algebraics]).map(({ label }, i) => [label, scales[index].flown[i]] as const),
    );
    this.sizes = new Map(sizes);
  }

  get phase(): CheckedPhase {
    return this.flight.truth.phases[this.index];
  }

  get state(): Named {
    return unflatten(this.phase.states, this.x);
  }

  /** The fixed parameters as disturbed now, and the free ones as last planned. */
  get actualParameters(): Named {
    const { disturbances, t } = this;
    return Object.fromEntries(
      Object.entries(this.parameters).map(([name, value]) => [name, disturbances.added(name, value, t)]),
    );
  }

  /** Takes a plan's values for the free parameters. */
  adopt(planned: Readonly<Named>): void {
    for (const { name, free } of this.flight.truth.parameters)
      if (free && Object.hasOwn(planned, name)) this.parameters[name] = planned[name];
  }

  /** What a model function sees now. It has every control given, even one that the truth ignores. */
  record(k: number, controls: Named): Named {
    const { algebraics } = this.phase;
    const record = { ...controls, ...this.actualParameters, ...this.state, t: this.t, k };
    if (!algebraics.length) return record;
    const count = residualsOf(this.phase, structuredClone(unflatten(algebraics, this.z, record))).length;
    if (count !== this.z.length) {
      throw new ModelError(
        `In ${this.phase.label} of the truth, equations returns ${count} residuals for ${this.z.length} algebraics. Return one for each.`,
      );
    }
    return withRoot(this.phase, record, this.sizesOf(algebraics));
  }

  /** Flies to a time before which neither the controls nor the disturbances jump. A discrete phase takes one step. */
  advance(to: number, k: number, controls: Controls, { costRate, watch }: Observer): Integration["status"] {
    const { states, algebraics, functions, integrator } = this.phase;
    const flown = [...states, ...algebraics];
    const first = this.record(k, controls(this.t));
    const vectors = Object.keys(first).filter((name) => typeof first[name] !== "number");
    const recordAt = (t: number, x: readonly number[]): Named => {
      const record: Named = Object.assign({ ...first }, controls(t));
      record.t = t;
      // A model's function may write to its arguments.
      for (const name of vectors) record[name] = (record[name] as number[]).slice();
      return unflatten(flown, x, record);
    };
    const pushes = this.pushes();
    // The running cost rides along as a last state.
    const rates = (t: number, x: readonly number[]): number[] => {
      const result = ratesOf(this.phase, recordAt(t, x));
      for (let i = 0; i < pushes.length; i++) result[i] += pushes[i];
      if (functions.equations) result.push(...residualsOf(this.phase, recordAt(t, x)));
      result.push(costRate?.(recordAt(t, x)) ?? 0);
      return result;
    };

    const options = {
      tolerance: TOLERANCE,
      scales: [...this.sizesOf(flown), 1],
      algebraics: algebraicIndices(this.phase),
      firstStep: this.nextStep,
      maxSteps: MOST_STEPS,
      onStep: (step: DenseStep) => watch(recordAt(step.to, step.at(step.to))),
    };
    const end = functions.step
      ? stepped(rates(this.t, this.x), this.t, to, this.x)
      : (integrator === "radau" ? integrateStiff : integrate)(
          rates,
          this.t,
          to,
          [...flatten(flown, first), 0],
          options,
        );
    this.runningCost += end.x.pop() as number;
    this.z = end.x.splice(this.x.length);
    [this.t, this.x, this.nextStep] = [end.t, end.x, end.nextStep];
    return end.status;
  }

  /** Enters the next phase from the last record of this one. False if that gives no finite state. */
  handOver(last: Named): boolean {
    const before = new FlatPhase(this.phase, this.parameters);
    this.index++;
    this.x = before.handOver(last, this.phase, this.declaredStart(this.index));
    this.z = this.firstAlgebraics();
    this.nextStep = undefined;
    return this.x.every(Number.isFinite);
  }

  private sizesOf(variables: readonly Variable[]): number[] {
    return entriesOf(variables).map(({ label, scale }) => scale ?? this.sizes.get(label) ?? 1);
  }

  /** Where the search for a phase's first algebraics starts: at the first plan's, or else at the truth's own guess. */
  private firstAlgebraics(): number[] {
    const { values } = this.nominal.phases[this.index];
    return this.phase.algebraics.flatMap((algebraic) => {
      const planned = Object.hasOwn(values, algebraic.name) ? [values[algebraic.name][0]].flat() : [];
      return planned.length === algebraic.entries.length ? planned : guessOf(algebraic)(0);
    });
  }

  /** The disturbances of the states' rates. */
  private pushes(): number[] {
    return this.phase.states.flatMap(({ name, entries }) => {
      const zeros = entries.map(() => 0);
      return this.disturbances.added(name, zeros, this.t);
    });
  }

  /** A phase's pinned initial values or, where there are none, the first plan's. NaN where there is neither. */
  private declaredStart(index: number): Named {
    const { values } = this.nominal.phases[index];
    const starts = this.flight.truth.phases[index].states.map((state) => {
      const planned = Object.hasOwn(values, state.name) ? [values[state.name][0]].flat() : [];
      const entries = state.entries.map(({ initial }, i) => initial ?? planned[i] ?? Number.NaN);
      return [state.name, shaped(state, entries)];
    });
    return Object.fromEntries(starts);
  }
}

/** A discrete step as an integration, where `next` ends in the stage's cost. */
function stepped(next: number[], from: number, to: number, x: readonly number[]): Integration {
  if (next.every(Number.isFinite)) return { status: "done", t: to, x: next, steps: 1, nextStep: 0 };
  return { status: "not-finite", t: from, x: [...x, 0], steps: 1, nextStep: 0 };
}

/** The rates, or the next values. The truth is not traced, so this is where a mistake in it comes to light. */
function ratesOf({ states, functions, label }: CheckedPhase, record: Named): number[] {
  const field = functions.step ? "step" : "dynamics";
  const returned = functions[field]?.(record) as Named | undefined;
  for (const { name } of states) {
    if (returned?.[name] === undefined)
      throw new ModelError(`In ${label} of the truth, ${field} returns nothing for the state "${name}".`);
  }
  return flatten(states, returned as Named);
}
