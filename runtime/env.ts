/** What the host supplies, besides the memory and the table of the model's generated loops. */

/** In milliseconds. */
export declare function now(): f64;

/** Told how long a merge took, by its distance from the root. */
export declare function merged(depth: i32, milliseconds: f64): void;
