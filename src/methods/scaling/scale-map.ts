/** Which unknowns share a scale, and what the model declares of them. It is plain data. */

/** One quantity along a phase. */
export interface ScaleGroup {
  /** Set by the user, and never changed. */
  given?: number;
  /** Infinite where there is none. */
  min: number;
  max: number;
  /** Of a time: the problem's start, from which it is measured. */
  zero?: number;
  isState: boolean;
  isControl: boolean;
  isDuration: boolean;
  /** Whether the user gave it a guess. */
  isGuessed: boolean;
  /** The groups of the other entries of its vector. */
  siblings: number[];
  /** Whether they are known to be in one unit. */
  hasUnit: boolean;
}

export interface KindScales {
  /** The groups of a kind of stage's unknowns and of its next states. */
  unknowns: number[];
  next: number[];
  /** Which unknowns only share a quantity's scale, as its copies do; and which of those are its changes. */
  isDerived: boolean[];
  isChange: boolean[];
  /** Which next states are mere copies. */
  rigid: boolean[];
  /** A constraint has one name in all the kinds of its phase. */
  rowNames: string[];
  /** For the row of a norm, the group of its size, and otherwise −1. Off the cone its gradient has no limit. */
  rowGroups: number[];
  /** The equalities, if the kind is at an end of a phase. */
  endRows: number[];
  /** The rows that are always switched off. */
  skipped: number[];
}

export interface ScaleMap {
  groups: ScaleGroup[];
  kinds: KindScales[];
}
