/** Where a trace may differ from its function. */
export interface Traits {
  /** It leaves out a rounding to single precision. */
  hasSingles: boolean;
  /** It writes at an unknown index, and does nothing if that is past the array's end. */
  mayLoseWrites: boolean;
  /** It differs from place to place, by a branch, a guard or a look-up. */
  isPiecewise?: boolean;
}
