/** Names for places in memory. Generated code reaches every number through one of four pointers, or statically. */
import { SLOT } from "./wasm/module.ts";

/** A fixed address. */
export const STATIC = -1;
/** The stage's record. */
export const RECORD = 0;
/** The working memory of the stage's partition. */
export const SCRATCH = 1;
/** Two pointers whose meaning each kernel gives. */
export const FIRST = 2;
export const SECOND = 3;
export const POINTER_COUNT = 4;

export const DOUBLE = 8;

/** `size` numbers, `stride` bytes apart, from `offset` bytes past a pointer. */
export interface Field {
  pointer: number;
  offset: number;
  size: number;
  stride: number;
}

/** A field's offset in doubles. In a stage's record, entries are two doubles apart. */
export const indexOf = (field: Field): number => field.offset / DOUBLE;

export const part = (field: Field, first: number, size = field.size - first): Field => ({
  ...field,
  offset: field.offset + first * field.stride,
  size,
});

/** Lays fields end to end behind a pointer. */
export class Allocator {
  constructor(
    private readonly pointer: number,
    private readonly stride: number = SLOT,
    public bytes = 0,
  ) {}

  field(size: number): Field {
    const field = { pointer: this.pointer, offset: this.bytes, size, stride: this.stride };
    this.bytes += size * this.stride;
    return field;
  }

  fields<Name extends string>(sizes: Record<Name, number>): Record<Name, Field> {
    const entries = Object.entries<number>(sizes).map(([name, size]) => [name, this.field(size)]);
    return Object.fromEntries(entries);
  }
}

export const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple;

/** A sparse matrix in a record. An entry with a negative offset is the constant `value`. */
export type StoredMatrix = { row: number; column: number; offset: number; value: number }[];
