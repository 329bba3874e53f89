import type { Status } from "../methods/steps/run.ts";
import type { AtNodes, ComparedByFields, IfNamed, NamesOf, Reported, Values } from "../model/names.ts";
import type { LinkName, PhaseName } from "../model/problem-types.ts";
import type { Model, Phase, Problem } from "../model/types.ts";

export type Value = number | number[];

/** One entry for each node: a number, or an array for a vector. */
export type Series = number[] | number[][];

export interface PhaseSolution<Entries = Record<string, Series>> {
  name?: string;
  /** Only if it does not follow the phase before it: the name of the one that it follows, or null if there is none. */
  after?: string | null;
  /** Of the nodes. */
  time: number[];
  duration: number;
  /** States, controls, algebraics and outputs. A held control repeats its last value. */
  values: Entries;
  /** Of the variables that declare one. */
  units: Record<string, string>;
}

/** How the optimal objective responds, in the model's units. */
export interface PhaseMultipliers<
  States = Record<string, Series>,
  Constraints = Record<string, number[]>,
  Variables = Record<string, Series>,
> {
  /** By state: ∂(objective)/∂(state) at each node. */
  costates: States;
  /** By constraint, as `name` or `name[i]`: −∂(objective)/∂(limit) at each node, and 0 where it does not apply. */
  constraints: Constraints;
  /** By variable: −∂(objective)/∂(bound) at each node; positive at a max, negative at a min. */
  bounds: Variables;
}

export interface Stats {
  factorizations: number;
  /** Evaluations of the model without derivatives, in the search. */
  trials: number;
  solveMs: number;
  /** Parts of `solveMs`: factoring and solving for the step, derivatives, and the search. */
  factorMs: number;
  evaluationMs: number;
  searchMs: number;
  /** Within those parts: the caller's wait for other threads. */
  waitingMs: number;
  threads: number;
  partitions: number;
}

/** What a warm start needs besides the values. spec/solution-format.md describes it. */
export interface Restart {
  barrier: number;
  objectiveScale: number;
  phases: { scales: Record<string, number>; series: Record<string, number[]> }[];
}

/** What every solve reports. */
export interface Outcome {
  status: Status;
  message: string;
  warnings: string[];
  objective: number;
  /** The largest violation of a constraint or of the dynamics, in the model's units. */
  violation: number;
  /** Search directions computed, over all loops. */
  iterations: number;
  stats: Stats;
}

/** The data of a solution: what `JSON.stringify` writes and `loadSolution` returns. */
export interface StoredSolution extends Outcome {
  format: "apsis-solution";
  version: number;
  parameters: Record<string, Value>;
  phases: PhaseSolution[];
  /** Of a problem with no stages. */
  values?: Record<string, Value>;
  restart?: Restart;
}

/** The worst point, along the replay, of one scalar of a path constraint or of a state's bounds. */
export interface Violation {
  /** An index into the solution's phases. */
  phase: number;
  kind: "constraint" | "bound";
  /** Of the constraint or the state, as `name` or `name[i]`. */
  name: string;
  side: "min" | "max";
  /** Whether the constraint may be violated at a price. */
  soft: boolean;
  time: number;
  value: number;
  limit: number;
  /** How far the value is beyond the limit, in the model's units. */
  excess: number;
  /** `excess` over the size of the limit; for a limit at or near 0, over a typical size of the value. */
  share: number;
}

export interface PhaseReplay {
  /** Of the samples, which include the nodes. They end early if the replay does. */
  time: number[];
  /** States, controls, algebraics and outputs at those times. */
  values: Record<string, Series>;
  /** For each stage, the scaled distance from its last node when it is flown from its first. */
  stageErrors: number[];
}

export interface Verification {
  /** The largest distance of the replay from a node, over the state's scale. Infinite if the replay ends early. */
  error: number;
  /** The same for each state. */
  byState: Record<string, number>;
  /** The largest of the stages' own errors. If it is small and `error` is not, the system is unstable. */
  stageError: number;
  /** Each limit that the replay passes, with the largest share first. */
  violations: Violation[];
  phases: PhaseReplay[];
  /** Present if the replay could not reach the end. */
  stopped?: { phase: number; time: number; reason: "not-finite" | "step-limit" };
}

type SeriesOf<Entries> = { [Name in keyof Entries]: Entries[Name][] };
type SolutionOf<P> =
  P extends Phase<
    infer States,
    infer Controls,
    infer _Parameters,
    infer Outputs,
    infer _Limits,
    infer _Name,
    infer _After,
    infer Algebraics
  >
    ? PhaseSolution<SeriesOf<States & Controls & Algebraics & Outputs>>
    : never;
type SolutionsOf<Phases extends readonly Phase[]> = { -readonly [Index in keyof Phases]: SolutionOf<Phases[Index]> };
type PhasesOf<M> = Model extends M
  ? PhaseSolution[]
  : M extends Problem<infer Phases>
    ? SolutionsOf<Phases>
    : [SolutionOf<M>];

/** A constraint on an array has a multiplier for each entry. */
export type ByConstraint<Names, Entry> = Record<
  Names extends string | number ? `${Names}` | `${Names}[${string}]` : never,
  Entry
>;

type MultipliersOf<M> = PhaseMultipliers<
  AtNodes<Values<M, "states">>,
  ByConstraint<NamesOf<M, "constraints">, number[]>,
  AtNodes<Values<M, "states"> & Values<M, "controls"> & Values<M, "parameters">>
>;

/** `Exact`, or values under any name where the model's type has none. */
export type NamedValues<M, Exact> = IfNamed<M, Exact, Record<string, Value>>;

export interface Solution<M extends Model = Model> extends Outcome {
  /** For the compiler only; absent at run time. */
  readonly types?: ComparedByFields<M>;
  /** Fixed and free. */
  parameters: NamedValues<M, Values<M, "parameters">>;
  phases: PhasesOf<M>;
  multipliers: IfNamed<M, MultipliersOf<M>, PhaseMultipliers>[];
  /** By link, as `name` or `name[i]`: −∂(objective)/∂(limit). */
  linkMultipliers: IfNamed<M, ByConstraint<LinkName<M>, number>, Record<string, number>>;
  /** States, controls, algebraics and outputs at any time. Where phases overlap and none is named, the first in the list answers. */
  at(t: number, phase?: PhaseName<M>): NamedValues<M, Reported<M>>;
  /** Flies the controls open loop with an adaptive integrator. */
  verify(): Verification;
  toJSON(): StoredSolution;
}

/** Some of a model's phases, so that any of them may have any of its names. */
export type SomePhases<M> = IfNamed<M, PhaseSolution<AtNodes<Reported<M>>>, PhaseSolution>[];

export interface StaticSolution<Variables = Record<string, Value>, Multipliers = Record<string, number>>
  extends Outcome {
  values: Variables;
  /** By constraint, as `name` or `name[i]`: −∂(objective)/∂(limit). */
  multipliers: Multipliers;
  toJSON(): StoredSolution;
}
