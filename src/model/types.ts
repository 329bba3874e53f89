/** What a user declares. */
import type { Constraint, Quantity } from "./constraints.ts";
import type { ForEveryState, None, OnlyKnownFields, Quantities, ValuesOf } from "./inference.ts";

/** One number for all entries, or one for each; `null` leaves an entry out. */
type ByEntry = number | null | readonly (number | null)[] | Float64Array;

/** An unknown with one value for all time: a free parameter, or a variable of `minimize`. */
export interface VariableSpec {
  /** Makes it a vector, as does an array in any other field. */
  size?: number;
  min?: ByEntry;
  max?: ByEntry;
  /** Where the search starts. The default is the middle of the bounds, or the allowed value nearest to 0. */
  guess?: Quantity | Float64Array;
  /** Its typical magnitude, in place of automatic scaling. */
  scale?: ByEntry;
  /** For messages, files and plots; nothing is converted. */
  unit?: string;
}

/** Values at shares of the phase, joined by straight lines and level beyond them. */
interface Samples {
  at: readonly number[] | Float64Array;
  values: readonly (Quantity | Float64Array)[] | Float64Array;
}

export interface StateSpec extends Omit<VariableSpec, "guess"> {
  /** Pins the first value. */
  initial?: ByEntry;
  /** Pins the last value. */
  final?: ByEntry;
  /**
   * A value, or samples or a function over the phase's progress s from 0 to 1. The default is the line from `initial` to
   * `final`.
   */
  guess?: Quantity | Float64Array | Samples | ((s: number) => Quantity);
}

export interface ControlSpec extends StateSpec {
  /** `"zero"` (the default) holds it constant over each stage; with `"linear"` it is linear between the nodes. */
  hold?: "zero" | "linear";
  /** Of a linear control: limits on its change in a unit of time. */
  rate?: { min?: ByEntry; max?: ByEntry };
}

/** A variable that `equations` determines at every instant. Its guess picks the root. */
export type AlgebraicSpec = Pick<StateSpec, "size" | "guess" | "scale" | "unit">;

export interface FixedParameterSpec {
  value: Quantity | Float64Array;
  unit?: string;
}

/** A number, an array or `{ value, unit }` is fixed, and can be changed between solves. Any other record is free. */
export type ParameterSpec = Quantity | Float64Array | VariableSpec | FixedParameterSpec;

/** A number is fixed. A record is free, and its `min` defaults to 0. */
export type DurationSpec = number | { guess?: number; min?: number; max?: number; scale?: number; unit?: string };

/** What a phase's functions take: its variables by name, the absolute time `t` and the stage index `k`. */
export type Inputs<States, Controls = None, Parameters = None, Algebraics = None> = ValuesOf<States> &
  ValuesOf<Algebraics> &
  ValuesOf<Controls> &
  ValuesOf<Parameters> & { t: number; k: number };

type Of<States, Controls, Parameters, Algebraics, Result> = (
  now: NoInfer<Inputs<States, Controls, Parameters, Algebraics>>,
) => Result;
export type Constraints = Record<string, Constraint>;

/** Equal limits make an equality. */
interface IntegralSpec<Integrand> {
  of: Integrand;
  min?: number;
  max?: number;
}

/** A phase's declaration, which must also have `stages` or `grid`. */
export interface PhaseFields<
  States,
  Controls = None,
  Parameters = None,
  Outputs = Quantities,
  Path = Constraints,
  Initial = Constraints,
  Final = Constraints,
  Name = string,
  After = string | null,
  Integral extends string = string,
  Algebraics = None,
> {
  /** For messages and plots, and for `after`, links and `at`. */
  name?: Name;
  /** The phase at whose end it begins; by default, the one before it in the list. `null` begins another trajectory. */
  after?: After;
  states: States & NoInfer<OnlyKnownFields<States, StateSpec>>;
  // The record gives a guess function its parameter's type, which the default of `Controls` cannot.
  controls?: Controls & Record<string, ControlSpec> & NoInfer<OnlyKnownFields<Controls, ControlSpec>>;
  algebraics?: Algebraics & Record<string, AlgebraicSpec> & NoInfer<OnlyKnownFields<Algebraics, AlgebraicSpec>>;
  /** The same name in two phases is the same parameter. */
  parameters?: Parameters & NoInfer<OnlyKnownFields<Parameters, VariableSpec & FixedParameterSpec>>;
  stages?: number;
  /** The nodes as shares of the duration, from 0 to 1, in place of equal stages. */
  grid?: readonly number[] | Float64Array;
  /** Required with `dynamics`. With `step` it defaults to `stages`. */
  duration?: DurationSpec;
  /** The rate of every state. */
  dynamics?: Of<States, Controls, Parameters, Algebraics, NoInfer<ForEveryState<States>>>;
  /** In place of `dynamics`, for discrete time: the next value of every state. */
  step?: Of<States, Controls, Parameters, Algebraics, NoInfer<ForEveryState<States>>>;
  /** Named residuals that are zero at every instant: as many as there are algebraics, and solvable for them. */
  equations?: Of<States, Controls, Parameters, Algebraics, Quantities>;
  /** The default is `"rk4"`. `"radau"` is implicit, for stiff dynamics, and algebraics imply it. */
  integrator?: "rk4" | "rk6" | "radau";
  /** Equal Runge–Kutta steps in each stage; the default is 1. */
  substeps?: number;
  /** States with no guess of their own then follow the dynamics under the guessed controls. */
  guess?: "simulate";
  /** Integrated over the phase; with `step`, summed over the stages. */
  runningCost?: Of<States, Controls, Parameters, Algebraics, number>;
  /** Half the sum of their squares is added to the running cost. */
  residuals?: Of<States, Controls, Parameters, Algebraics, readonly number[]>;
  initialCost?: Of<States, Controls, Parameters, Algebraics, number>;
  finalCost?: Of<States, Controls, Parameters, Algebraics, number>;
  /** Named `atMost`, `atLeast`, `between` and `equal`, which hold along the phase. */
  constraints?: Of<States, Controls, Parameters, Algebraics, Path>;
  initialConstraints?: Of<States, Controls, Parameters, Algebraics, Initial>;
  finalConstraints?: Of<States, Controls, Parameters, Algebraics, Final>;
  /** Named limits on integrals over the phase; with `step`, on sums over the stages. */
  integrals?: Record<Integral, IntegralSpec<Of<States, Controls, Parameters, Algebraics, number>>>;
  /** The first value, in the phases that follow, of states that jump or are new there. */
  handover?: Of<States, Controls, Parameters, Algebraics, Quantities>;
  /** Named quantities to report and plot. */
  outputs?: Of<States, Controls, Parameters, Algebraics, Outputs>;
}

export interface PhaseSpec<States, Controls = None, Parameters = None, Outputs = Quantities, Algebraics = None>
  extends PhaseFields<
    States,
    Controls,
    Parameters,
    Outputs,
    Constraints,
    Constraints,
    Constraints,
    string,
    string | null,
    string,
    Algebraics
  > {
  stages: number;
}

// biome-ignore lint/suspicious/noExplicitAny: where a type does not say which phase is meant, it fits any problem.
export type AnyPhaseName = any;

/**
 * What `phase` returns. The first type arguments give `number` or `number[]` by name. No field has the type of the name,
 * so that phases which differ only in that can take each other's place.
 */
export interface Phase<
  States = Quantities,
  Controls = Quantities,
  Parameters = Quantities,
  Outputs = Quantities,
  Limits = Constraints,
  _Name = string,
  After = AnyPhaseName,
  Algebraics = Quantities,
> {
  readonly kind: "phase";
  readonly name?: string;
  readonly after?: After;
  /** For the compiler only; absent at run time. */
  readonly types?: {
    states: States;
    controls: Controls;
    algebraics: Algebraics;
    parameters: Parameters;
    outputs: Outputs;
    constraints: Limits;
  };
}

/** What `problem` returns. As with a phase's name, no field has the type of its links. */
export interface Problem<Phases extends readonly Phase[] = readonly Phase[], _Links = Constraints> {
  readonly kind: "problem";
  readonly name?: string;
  readonly phases: Phases;
}

export type Model = Phase | Problem;

/** The argument of `minimize`: a problem with no stages. Give `objective` or `residuals`. */
export interface StaticProblem<
  Variables extends Record<string, VariableSpec> = Record<string, VariableSpec>,
  Limits = Constraints,
> {
  variables: Variables & NoInfer<OnlyKnownFields<Variables, VariableSpec>>;
  objective?: (values: NoInfer<ValuesOf<Variables>>) => number;
  /** The objective is half the sum of their squares. */
  residuals?: (values: NoInfer<ValuesOf<Variables>>) => readonly number[];
  constraints?: (values: NoInfer<ValuesOf<Variables>>) => Limits;
}
