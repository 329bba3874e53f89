import type { Value } from "../values.ts";
import type { Slot } from "./journal.ts";

/** What a `let` or `const` holds before its declaration has run. */
export const UNINITIALIZED = Symbol("uninitialized");

export class Variable implements Slot {
  constructor(
    public value: Value,
    public epoch: number,
  ) {}

  read(): Value {
    return this.value;
  }

  write(value: Value): void {
    this.value = value;
  }
}
