/** What the guidance core and `src/guidance/` must agree on, besides the tables. Both compilers read this file. */

/** What an update returns. The first four are its statuses; a refused update changes nothing. */
export const CONVERGED = 0;
export const NEAREST_MISS = 1;
export const UNFINISHED = 2;
export const LAST_GOOD = 3;
export const REFUSED_MEASUREMENT = -1;
export const REFUSED_PARAMETERS = -2;
/** For a method of the host's: the problem is now in the records, or was there already. */
export const POSED = 4;
export const PREPARED = 5;

/** How a state of the first stage is pinned. */
export const FREE = 0;
export const MEASURED = 1;
/** At the value that the plan has at that node, or at that very time. */
export const KEPT = 2;
export const PLANNED = 3;
/** The same, but at zero where the horizon recedes. */
export const ACCUMULATED = 4;
export const START_TIME = 5;

/** The order in which rows give way when not all can be met. */
export const END_CONDITION = 0;
export const STATE_LIMIT = 1;
export const CONTROL_LIMIT = 2;
/** How many times less the first two weigh than their scales alone would make them. */
export const END_CONDITION_EASE = 30;
export const STATE_LIMIT_EASE = 3;

/** What the host's hook is told. */
export const POSING = 0;
export const LINEARIZED = 1;
export const VISITED = 2;

/** The share of the deadline that is left for reading off the control. */
export const DEADLINE_RESERVE = 0.1;

/** An unfinished plan is flown if it is no further from feasible than this, or than it began. Scaled. */
export const TOLERABLE_VIOLATION = 1e-3;

/** Room for the method's objects. */
export const ARENA_BYTES = 16384;

/** Places among a guide's plans: the first, one for the host to fill, and three that take turns. */
export const FIRST_PLAN = 0;
export const SPARE_PLAN = 1;
export const WORKING_PLANS = 2;
export const PLAN_COUNT = 5;
