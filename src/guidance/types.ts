import type { SolveOptions } from "../engine/options.ts";
import type { Quantity } from "../model/constraints.ts";
import type { ByPhase, ComparedByFields, Group, IfNamed, Merged, NamesOf, SomeOf, Values } from "../model/names.ts";
import type { PhaseName } from "../model/problem-types.ts";
import type { Model, Problem } from "../model/types.ts";
import type { NamedValues, Solution } from "../solution/types.ts";

/** The first plan is made at once, with no deadline. `maxIterations` (100) and `tolerance` (1e-6) are for each update. */
export interface GuidanceOptions extends Omit<SolveOptions, "timeLimitMs"> {
  /** "shrinking" flies to the model's end; "receding" always looks the model's whole duration ahead. */
  horizon?: "shrinking" | "receding";
  /** For each update. None by default. */
  deadlineMs?: number;
  /** Each update takes one step, whose derivatives and factors `prepare` can make beforehand. For the default method and "sqp". */
  realTime?: boolean;
  /**
   * For how many later plans an update's `plan` and `controlAt` can still be asked for: by default, for any
   * number. With a limit, the room for the plans is laid out beforehand, and no update allocates a copy of its own.
   */
  keptPlans?: number;
}

type Measured = Record<string, Quantity>;
type Whole<States> = { [Name in keyof States]: Quantity };

/** A name that the model lacks is ignored beside every state of some phase. Otherwise it is taken for a misspelling. */
type Complete<State, M> = State &
  NoInfer<
    string extends keyof State
      ? unknown
      : keyof State extends NamesOf<M, Group> | "t"
        ? unknown
        : Whole<ByPhase<M, "states">>
  >;

/** Fixed parameters by name. */
export type ParametersFor<M> = SomeOf<M, "parameters", Quantity>;

/** It has only the phases that remain, so any of them may have any name. */
type Plan<M> = IfNamed<M, Solution<Problem<Merged<M>[]>>, Solution>;

export interface Measurement<State = Measured, Parameters = Record<string, Quantity>, Name = never> {
  t: number;
  /** Every state of the current phase. */
  state: State;
  /** New values of fixed parameters. They stay in force until they are changed again. */
  parameters?: Parameters;
  /**
   * The index or the name of the current phase, where the vehicle knows it. By default it follows from the last plan's
   * times, and at a fork it is the first branch in the list.
   */
  phase?: number | Name;
}

/** With any names, as the package itself takes it. */
export type AnyMeasurement = Measurement<Measured, Record<string, Quantity>, string>;

/**
 * Where a control came from: a plan that "converged"; one that converged to the "nearest-miss" of a target that is
 * out of reach; one that the deadline, or `realTime`, left "unfinished"; or the "last-good" plan, when the new one was of no use.
 */
export type GuidanceStatus = "converged" | "nearest-miss" | "unfinished" | "last-good";

export interface GuidanceUpdate<M extends Model = Model> {
  /** For the compiler only; absent at run time. */
  readonly types?: ComparedByFields<M>;
  /** To apply now: finite and within their bounds, whatever the status. */
  control: NamedValues<M, Values<M, "controls">>;
  status: GuidanceStatus;
  iterations: number;
  elapsedMs: number;
  /** The current phase, and when the plan ends it and the whole flight. */
  phase: number;
  phaseEndsAt: number;
  endsAt: number;
  /** When the current stage ends, after which a held control changes. */
  stageEndsAt: number;
  /**
   * The controls for a later time before the next update, within their bounds: as planned or, given the state,
   * corrected by the feedback gains. A time past the phase's end gives its last controls.
   */
  controlAt<State extends Measured>(t: number, state?: Complete<State, M>): NamedValues<M, Values<M, "controls">>;
  /** What remains of the trajectory, from t on. Its phases are those not yet flown. */
  readonly plan: Plan<M>;
}

export interface Guide<M extends Model = Model> {
  /** For the compiler only; absent at run time. */
  readonly types?: ComparedByFields<M>;
  /** The first plan. */
  readonly nominal: Plan<M>;
  /** With `realTime`, does what it can of the update at time t with these parameters, before the state is measured. Otherwise it does nothing. */
  prepare(t: number, parameters?: IfNamed<M, ParametersFor<M>, Record<string, Quantity>>): void;
  /** Returns to the first plan and its parameters, for a new flight. */
  reset(): void;
  /** @throws ModelError for a measurement with a missing name or a NaN, and leaves the plan as it was. */
  update<State extends Measured>(
    measurement: Measurement<Complete<State, M>, IfNamed<M, ParametersFor<M>, Record<string, Quantity>>, PhaseName<M>>,
  ): GuidanceUpdate<M>;
}
