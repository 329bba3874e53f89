import { isCondition, Node } from "../graph/graph.ts";

/** Any JavaScript value, a Node (a boolean if it is a condition, else a number), or a Symbolic. */
export type Value = unknown;

// biome-ignore lint/complexity/noBannedTypes: the user's functions and classes have every signature.
export type Callable = Function;

/** In a list of alternatives the first whose guard holds is the one; the last holds whenever no other does. */
export interface Alternative<T = Value> {
  readonly guard: Node;
  readonly value: T;
}

/** What a property or a map's key holds when it does not exist. */
export const ABSENT = Symbol("absent");

/** A value that depends on an unknown and is neither a number nor a boolean. */
export abstract class Symbolic {}

/** One of several values that no select can join. Objects keep their identity, so aliases stay aliases. */
export class Choice extends Symbolic {
  readonly mayBeAbsent: boolean;

  constructor(readonly alternatives: readonly Alternative[]) {
    super();
    this.mayBeAbsent = alternatives.some(({ value }) => value === ABSENT);
  }
}

/** `entries[index]`, undefined out of range. Unlike a Choice it is read a column at a time, whatever its length. */
export class Row extends Symbolic {
  constructor(
    readonly index: Node,
    readonly entries: readonly Value[],
    /** The user's array that the entries come from. */
    readonly source: object,
  ) {
    super();
  }
}

class UnknownText extends Symbolic {}

/** A string made from an unknown. It may go into a log or an error's message, and nowhere else. */
export const TEXT: Symbolic = new UnknownText();

export const isUnknown = (value: Value): boolean => value instanceof Node || value instanceof Symbolic;

export const isSeveral = (value: Value): value is Choice | Row => value instanceof Choice || value instanceof Row;

export const isNumeric = (value: Value): value is number | Node =>
  typeof value === "number" || (value instanceof Node && !isCondition(value));

export type Truth = boolean | Node;

export const isTruth = (value: Value): value is Truth =>
  typeof value === "boolean" || (value instanceof Node && isCondition(value));

/** An object or a function of the user's, as opposed to a primitive or an unknown. */
export const isObject = (value: Value): value is object =>
  typeof value === "function" || (typeof value === "object" && value !== null && !isUnknown(value));

export const isTypedArray = (value: Value): value is Float64Array =>
  ArrayBuffer.isView(value) && !(value instanceof DataView);

export const isList = (value: Value): value is ArrayLike<Value> => Array.isArray(value) || isTypedArray(value);
