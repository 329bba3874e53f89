export { atLeast, atMost, between, type Constraint, type ConstraintOptions, equal } from "./model/constraints.ts";
export { ModelError } from "./model/error.ts";
