/** What a problem declares, and how the compiler gets from its phases to the names in `after`, `links` and `cost`. */
import type { Constraints, Model, Phase, Problem } from "./types.ts";

/** `string` where the type does not say, and `never` for a phase with no name. */
type NameOf<P> =
  P extends Phase<infer _States, infer _Controls, infer _Parameters, infer _Outputs, infer _Limits, infer Name>
    ? Name & string
    : never;

/** An array that is no tuple may have lost some of its names to the compiler's merging of like types. */
type PhaseNames<Phases extends readonly Phase[]> = number extends Phases["length"] ? string : NameOf<Phases[number]>;

type Writable<Values> = { -readonly [Name in keyof Values]: Values[Name] };

/** A phase's variables and parameters by name, and the time `t`, at one of its ends. */
type RecordOf<P extends Phase, Declared = NonNullable<P["types"]>> = Declared extends {
  states: infer States;
  controls: infer Controls;
  algebraics: infer Algebraics;
  parameters: infer Parameters;
}
  ? Writable<States & Controls & Algebraics & Parameters & { t: number }>
  : never;

// biome-ignore lint/suspicious/noExplicitAny: where the type does not say which phase it is, any use must compile.
type AnyRecord = { t: number; [name: string]: any };

interface BothEnds<Values> {
  initial: Values;
  final: Values;
}

type Literal<Name> = string extends Name ? never : Name;

/** What a problem's `links` and `cost` take: the ends of each phase, by its name. */
export type Ends<Phases extends readonly Phase[] = readonly Phase[]> = {
  [P in Phases[number] as Literal<NameOf<P>>]: BothEnds<string extends keyof RecordOf<P> ? AnyRecord : RecordOf<P>>;
} & (string extends PhaseNames<Phases> ? Record<string, BothEnds<AnyRecord>> : unknown);

/** Phases whose `after` names one of them. */
export type Joined<Phases extends readonly Phase[]> = readonly (Phase & { after?: PhaseNames<Phases> | null })[];

/** The argument of `problem`. */
export interface ProblemSpec<Phases extends readonly Phase[] = readonly Phase[], Links = Constraints> {
  name?: string;
  phases: Phases;
  /** The time of the first node; 0 by default. */
  start?: number;
  /** Named `atMost`, `atLeast`, `between` and `equal` on the ends of any phases. */
  links?: (ends: NoInfer<Ends<Phases>>) => Links;
  /** Added to the phases' own costs. */
  cost?: (ends: NoInfer<Ends<Phases>>) => number;
}

export type LinkName<M> = M extends Problem<infer _Phases, infer Links> ? keyof Links & string : never;

/** The names of a model's phases. */
export type PhaseName<M> = Model extends M ? string : M extends Problem<infer Phases> ? PhaseNames<Phases> : NameOf<M>;
