/** What a user declares for a closed-loop flight, and what comes back. */

import type { CompileOptions } from "../../engine/options.ts";
import type { GuidanceOptions, GuidanceStatus, ParametersFor } from "../../guidance/types.ts";
import type { Quantity } from "../../model/constraints.ts";
import type { ComparedByFields, ForModel, NamesOf, SomeOf, Values } from "../../model/names.ts";
import type { LinkName, PhaseName } from "../../model/problem-types.ts";
import type { AnyPhaseName, Model } from "../../model/types.ts";
import type { NamedValues, SomePhases, Value, Violation } from "../../solution/types.ts";

/** By name. One number serves every entry of a vector, and `null` in an array keeps that entry. */
export type Overrides = Record<string, number | readonly (number | null)[]>;

/** What is really flown. The guidance knows it only through its measurements. */
export interface Truth {
  /** By default, the guidance's model. Another must have the same phases, states and controls, and may add states. */
  model?: Model;
  parameters?: Overrides;
  initial?: Overrides;
}

/** A first-order Gauss–Markov process with zero mean. */
export interface Disturbance {
  /** The standard deviation. */
  sigma: Quantity;
  correlationTime: number;
}

export interface FlightSpec {
  name?: string;
  /** What the guidance plans with. Its costs, targets and limits also judge the flight. */
  model: Model;
  guidance?: GuidanceOptions & Pick<CompileOptions, "stages" | "hessian">;
  /** The name of a phase that the flight passes through. At any other fork it takes the first branch in the list. */
  branch?: AnyPhaseName;
  /** The time between updates, in all phases or in each. By default, a stage of the first plan. */
  period?: number | readonly number[];
  /** No update is made with less than this left of a phase. Half a period by default. */
  freeze?: number | readonly number[];
  /** How long the simulation may run. By default, the first plan's duration if the horizon recedes, or else thrice that. */
  duration?: number;
  truth?: Truth;
  /** By name: added to a fixed parameter of the truth, or to the rate of one of its states. */
  disturbances?: Record<string, Disturbance>;
  /** By state: the standard deviation of the error of each measurement. */
  noise?: Record<string, Quantity>;
  /** The time from a measurement until the plan made from it takes over. */
  latency?: number;
  /** Whether the feedback gains correct the controls at the plan's nodes between updates. */
  feedback?: boolean;
  /** Parameters for the guidance at each update, from the time, the measured states and the truth's parameters. */
  inform?(now: Record<string, Value> & { t: number }): Record<string, Quantity>;
  /** Of the disturbances and the noise; 1 by default. */
  seed?: number;
}

/** The fields of a flight that hold names, where `M` guides and `Real` is flown. */
interface NamedFields<M, Real> {
  branch?: PhaseName<M>;
  guidance?: ForModel<NonNullable<FlightSpec["guidance"]>, M>;
  disturbances?: SomeOf<Real, "states" | "parameters", Disturbance>;
  noise?: SomeOf<M, "states", Quantity>;
  inform?(
    now: NamedValues<M, Values<M, "states">> & NamedValues<Real, Values<Real, "parameters">> & { t: number },
  ): ParametersFor<M>;
}

/** `FlyOptions`, with only the models' names allowed. */
export type FlyOptionsFor<M, Real> = Omit<FlyOptions, keyof NamedFields<M, Real> | "truth"> &
  NoInfer<NamedFields<M, Real>> & { truth?: { model?: Real } & NoInfer<ForModel<Omit<Truth, "model">, Real>> };

/** What `flight` returns. */
export interface Flight<M extends Model = Model, Real extends Model = M> {
  readonly kind: "flight";
  readonly name?: string;
  /** For the compiler only; absent at run time. */
  readonly types?: { model: M; truth: Real };
}

export type ModelOf<F extends Flight> = NonNullable<F["types"]>["model"];
export type TruthOf<F extends Flight> = NonNullable<F["types"]>["truth"];

/** Changes for one flight. The parameters and initial states in `guidance` and `truth` add to the declared ones. */
export type FlyOptions = Omit<FlightSpec, "model" | "name">;

/** It "overran" if its duration was up before its plan ended, and "diverged" if the truth could not be integrated. */
export type FlightStatus = "completed" | "overran" | "diverged";

export interface UpdateRecord {
  t: number;
  phase: number;
  status: GuidanceStatus;
  iterations: number;
  elapsedMs: number;
}

/** A final constraint with the name of a pinned state has a suffix. */
type Misses<M> = Values<M, "states"> &
  Record<
    NamesOf<M, "constraints"> | LinkName<M> | `${NamesOf<M, "constraints"> & NamesOf<M, "states">} (constraint)`,
    Value
  >;

/** Plain data. All but the times in milliseconds follows from the seed, unless the guidance has a deadline. */
export interface FlightResult<M extends Model = Model, Real extends Model = M> {
  /** For the compiler only; absent at run time. */
  readonly types?: ComparedByFields<M | Real>;
  status: FlightStatus;
  message: string;
  warnings: string[];
  seed: number;
  duration: number;
  /** The model's objective along the true trajectory, without the penalties of soft constraints. */
  cost: number;
  /** At the end: each pinned final state less its target, and each final constraint's or link's value less its nearest allowed one. */
  miss: NamedValues<M, Misses<M>>;
  /** The worst point of each path constraint and state bound that was passed, the largest share first. */
  violations: Violation[];
  /** The true states, the controls applied and the outputs. */
  phases: SomePhases<Real>;
  /** The first plan. */
  nominal: { cost: number; phases: SomePhases<M> };
  updates: UpdateRecord[];
  statuses: Record<GuidanceStatus, number>;
  /** Of the updates, beside a solve from the model's guess. */
  timing: { medianMs: number; p99Ms: number; worstMs: number; coldSolveMs: number };
}
