/** The guidance core: the default method's step, compiled from the portable files of `src/methods/`. */
import { Penalty } from "../../src/methods/augmented-lagrangian/outer-loop";
import { CurvedSearch } from "../../src/methods/steps/curved-search";
import { recenter, unblocked } from "../../src/methods/steps/subproblem";
import { openArena } from "./arena";
import { Run } from "./run";

export { adopt } from "../tables";
export { adoptGuide } from "./tables";

/** One step from the point in the records. False if it leads nowhere. */
export function step(arena: usize, bytes: usize, barrier: f64): bool {
  openArena(arena, bytes);
  const run = new Run();
  const penalty = new Penalty(run, barrier);
  const search = new CurvedSearch(run.program, penalty.merit);
  const now = run.program.linearize();
  penalty.update(now, true);
  recenter(run, penalty, search, now);
  if (!search.damping.convexify(run.program)) return false;
  const direction = unblocked(run, penalty, search, now, run.program.newtonStep());
  penalty.weighFor(direction);
  return search.move(now, direction, run.error(now)) !== null;
}
