/** A number, or an array whose entries are constrained one by one. */
export type Quantity = number | readonly number[];

export interface ConstraintOptions {
  /**
   * Allows a violation r, and adds linear·r + quadratic·r² to the objective at each node where it occurs.
   * A bare weight is the linear one.
   */
  soft?: number | { linear?: number; quadratic?: number };
}

/** What `atMost`, `atLeast`, `between` and `equal` return. */
export interface Constraint {
  readonly relation: "atMost" | "atLeast" | "between" | "equal";
  readonly value: Quantity;
  readonly min?: Quantity;
  readonly max?: Quantity;
  readonly options?: ConstraintOptions;
}

export function atMost(value: Quantity, max: Quantity, options?: ConstraintOptions): Constraint {
  return { relation: "atMost", value, max, options };
}

export function atLeast(value: Quantity, min: Quantity, options?: ConstraintOptions): Constraint {
  return { relation: "atLeast", value, min, options };
}

export function between(value: Quantity, min: Quantity, max: Quantity, options?: ConstraintOptions): Constraint {
  return { relation: "between", value, min, max, options };
}

export function equal(value: Quantity, target: Quantity, options?: ConstraintOptions): Constraint {
  return { relation: "equal", value, min: target, max: target, options };
}
