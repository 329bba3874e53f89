/** How the compiler gets from a model's type to the names in options and results. Nothing here exists at run time. */
import type { Constraint } from "./constraints.ts";
import type { AnyPhaseName, Model, Phase, Problem } from "./types.ts";

type Declared<P> = P extends Phase ? NonNullable<P["types"]> : never;

/** What each phase declares, as a union over the phases. */
type Declarations<M> = Declared<M extends Problem<infer Phases> ? Phases[number] : M>;

/** The groups of names that a phase declares. */
export type Group = keyof Declared<Phase>;

/** A union of records: one for each phase. */
export type ByPhase<M, G extends Group> = Declarations<M>[G];

type KeysOf<Records> = Records extends unknown ? Exclude<keyof Records, symbol> : never;
type EntryOf<Records, Name> = Records extends unknown ? Records[Name & keyof Records] : never;
type Writable<Entry> = Entry extends number ? number : number[];

/** The names of a group, in any phase. */
export type NamesOf<M, G extends Group> = KeysOf<ByPhase<M, G>>;

/** By name, `number` or `number[]`: a group's entries in any phase. */
export type Values<M, G extends Group> = {
  [Name in NamesOf<M, G>]: Writable<EntryOf<ByPhase<M, G>, Name>>;
} & {};

type SeriesOf<Entry> = Entry extends number ? number[] : number[][];

/** The same names, with an entry for each node. */
export type AtNodes<Entries> = { [Name in keyof Entries]: SeriesOf<Entries[Name]> } & {};

/** What a solution gives at a time. */
export type Reported<M> = Values<M, "states"> & Values<M, "controls"> & Values<M, "algebraics"> & Values<M, "outputs">;

/** One phase with the names of all. */
export type Merged<M> = Phase<
  Values<M, "states">,
  Values<M, "controls">,
  Values<M, "parameters">,
  Values<M, "outputs">,
  Record<NamesOf<M, "constraints">, Constraint>,
  string,
  AnyPhaseName,
  Values<M, "algebraics">
>;

/**
 * `Exact` for a model whose type has names, and `Loose` for `Model` itself. Because it distributes over `M`, code that is
 * generic in its model sees `Loose` too.
 */
export type IfNamed<M, Exact, Loose> = M extends Model
  ? [string, string] extends [NamesOf<M, "states">, NamesOf<M, "parameters">]
    ? Loose
    : Exact
  : never;

/**
 * For a field that is absent at run time, and comes first. The `-?` makes the compiler compare two results by their
 * fields and not by their models, so that a `Solution<typeof model>` is also a `Solution`.
 */
export type ComparedByFields<M> = { [Field in keyof M & "kind"]-?: unknown };

/** An empty type would let every name through. */
type NeverEmpty<Names> = [Names] extends [never] ? "(the model has none)" : Names;
type Optional<Keyed, Entry> = { [Name in keyof Keyed]?: Entry };

/** Any of a group's names, and no other. A record with string keys fits too. */
export type SomeOf<M, G extends Group, Entry> = Optional<
  IfNamed<M, Record<NeverEmpty<NamesOf<M, G>>, Entry>, Record<string, Entry>>,
  Entry
>;

type EntryIn<Options, Field extends keyof Options> = NonNullable<Options[Field]>[keyof NonNullable<Options[Field]>];
type Conditions = { initial?: object; parameters?: object };

/** `Options`, with only the model's names allowed in `initial` and `parameters`. */
export type ForModel<Options extends Conditions, M> = Omit<Options, keyof Conditions> & {
  /** By state. */
  initial?: SomeOf<M, "states", EntryIn<Options, "initial">>;
  /** By fixed parameter. */
  parameters?: SomeOf<M, "parameters", EntryIn<Options, "parameters">>;
};
