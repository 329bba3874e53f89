/** How the compiler gets from declared variables to the record that model functions take. */
import type { Quantity } from "./constraints.ts";

export type Quantities = Record<string, Quantity>;

/** A record with no names. */
export type None = Record<never, never>;

/** What one field says of its variable's shape. A field typed `any` or `number | number[]` leaves it open. */
type ShapeOfField<Field> = 0 extends 1 & Field
  ? "open"
  : [Field] extends [never]
    ? "scalar"
    : [Field] extends [readonly unknown[] | Float64Array]
      ? "vector"
      : [Field] extends [(s: number) => infer Guess]
        ? ShapeOfField<Guess>
        : [Field] extends [number | string]
          ? "scalar"
          : [Field] extends [{ values: ArrayLike<infer Sample> }]
            ? ShapeOfField<Sample>
            : "open";

type Present<Field> = Exclude<Field, undefined | null>;

type ShapesOfFields<Fields> = { [Field in keyof Fields]-?: ShapeOfField<Present<Fields[Field]>> }[keyof Fields];

type ShapesOf<Spec> = Spec extends { size: number }
  ? "vector"
  : Spec extends Quantity | Float64Array
    ? ShapeOfField<Spec>
    : {
        [Field in keyof Spec]-?: Field extends "rate"
          ? ShapesOfFields<Present<Spec[Field]>>
          : ShapeOfField<Present<Spec[Field]>>;
      }[keyof Spec];

// biome-ignore lint/suspicious/noExplicitAny: where a declaration's type does not give the shape, either use must compile.
type EitherShape = any;

type ValueOf<Spec, Vector = number[]> = 0 extends 1 & Spec
  ? EitherShape
  : "vector" extends ShapesOf<Spec>
    ? Vector
    : "open" extends ShapesOf<Spec>
      ? EitherShape
      : number;

/** By name, `number` for each scalar and `number[]` for each vector. */
export type ValuesOf<Specs> = { -readonly [Name in keyof Specs]: ValueOf<Specs[Name]> } & {};

/** A rate or a next value for every state, in that state's shape. */
export type ForEveryState<States> = { [Name in keyof States]: ValueOf<States[Name], readonly number[]> };

/** No value has this type, so the compiler's message names the field and those that it could be. */
interface UnknownField<Field, Known> {
  readonly unknownField: [Field, Known];
}

/** Forbids the fields that `Allowed` lacks, which a constraint on a type parameter would let through. */
export type OnlyKnownFields<Specs, Allowed> = {
  [Name in keyof Specs]: Specs[Name] extends Quantity | Float64Array
    ? unknown
    : {
        [Field in keyof Specs[Name]]: Field extends keyof Allowed
          ? unknown
          : UnknownField<Field, `${keyof Allowed & string}`>;
      };
};
