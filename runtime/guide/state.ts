/** What changes in flight. Every field of these classes is one double, and the build tells the host their order. */
import { Doubles, doublesAt } from "../doubles";
import { guide, Stage } from "./tables";

export enum Stretch {
  untried,
  due,
  tried,
}

/** A solved horizon: all that is needed to steer by it, or to solve again from it. */
@unmanaged
export class Plan {
  firstStage: f64;
  /** How much of its first phase had passed when it began. */
  elapsed: f64;
  /** Of the update that made it, and what that took. */
  status: f64;
  iterations: f64;
  factorizations: f64;
  trials: f64;
  hasGains: f64;
  /** Whether its multipliers are of no use. */
  needsCentering: f64;
  /** Whether it comes from a method that ends exactly on its active bounds. */
  isOnBounds: f64;
  objectiveWeight: f64;
  /** Where the method stood: μ, δ, the floor of θ, and for how many more solves the dynamics are soft. */
  barrier: f64;
  delta: f64;
  damping: f64;
  softSolves: f64;
  /** Steps in a row that were cut short, and very short. */
  shortSteps: f64;
  tinySteps: f64;
  /** Whether it has begun again since its last whole step. */
  hasRestarted: f64;
  /** The time past which a miss may not put off the end of its first phase, and whether that end is pinned. */
  latestEnd: f64;
  holdsEnd: f64;
  /** A `Stretch`: whether a longer duration has been tried since the last plan that met its constraints. */
  stretch: f64;

  @inline
  at(offset: usize): Doubles {
    return doublesAt(changetype<usize>(this) + offset);
  }

  get phase(): i32 {
    return guide.stages[i32(this.firstStage)].phase;
  }

  get data(): Doubles {
    return this.at(guide.keptData);
  }

  /** By phase. Of its first, they cover only what is left. */
  get starts(): Doubles {
    return this.at(guide.keptStarts);
  }

  get durations(): Doubles {
    return this.at(guide.keptDurations);
  }

  /** By stage: its start, as a share of that duration. */
  get grid(): Doubles {
    return this.at(guide.keptGrid);
  }

  get scales(): Doubles {
    return this.at(guide.keptScales);
  }

  get origins(): Doubles {
    return this.at(guide.keptOrigins);
  }

  get rowScales(): Doubles {
    return this.at(guide.keptRowScales);
  }

  /** It begins with the point. */
  iterateOf(stage: Stage): Doubles {
    return this.at(stage.keptIterate);
  }
}

@unmanaged
export class Flight {
  /** For each update. The host sets them. */
  tolerance: f64;
  maxIterations: f64;
  deadlineMs: f64;
  /** Whether kinks in the dynamics are relaxed in the records. */
  isRelaxed: f64;
  /** The least size of the objective by which constraints are priced. */
  manoeuvreCost: f64;
  /** The time of the last update, its phase, and when that began. */
  t: f64;
  phase: f64;
  phaseStart: f64;
  /** The rest of its answer. */
  iterations: f64;
  stageEndsAt: f64;
  phaseEndsAt: f64;
  endsAt: f64;
  /** Places among the plans: the last that could be flown, the one to solve again from, and the one in the records. */
  good: f64;
  latest: f64;
  draft: f64;
  /** How often `good` has changed. */
  edition: f64;
  /** The time for which the records are prepared, or NaN. */
  preparedFor: f64;
  /** The address of the solve that is under way or prepared, or 0. */
  descent: f64;
  /** How long the parts of an iteration are expected to take. */
  linearizeMs: f64;
  directMs: f64;
  moveMs: f64;
  /** For the host's hook: the figures of an iteration. */
  objective: f64;
  violation: f64;
  error: f64;
  barrier: f64;
  damping: f64;
  stepLength: f64;
}

export function flight(): Flight {
  return changetype<Flight>(guide.flight);
}

export function planAt(place: f64): Plan {
  return changetype<Plan>(guide.plans + i32(place) * guide.planBytes);
}

export function draft(): Plan {
  return planAt(flight().draft);
}
