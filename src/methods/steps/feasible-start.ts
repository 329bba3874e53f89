/** Restoration from afar: increments of least norm, each from a new linearization. */
import { CurvedSearch } from "./curved-search.ts";
import { centerMultipliers } from "./inside-bounds.ts";
import { Merit } from "./merit.ts";
import type { Run, Status } from "./run.ts";

/** The scaled violation of every iterate. It is well within what `Run` ranks by the objective. */
export const FEASIBLE = 1e-7;
/** Restoration goes on to this while it makes headway, so that what is left does not blur the merit. */
export const RESTORED = 1e-10;
/** Increments on one factorization converge linearly. If they do so more slowly than this, a shorter step is cheaper. */
export const INCREMENTS = { most: 30, contraction: 0.8 };
/** 1/δ, with which an increment meets the linearized rows to well within what counts as feasible. */
const STIFFNESS = 1e10;
/** Increments that take more than this many steps to halve the violation have run into the bounds. */
const PATIENCE = 3;

/** Goes on until the point is feasible or progress is slow. Returns the limit that ends the solve, if any. */
export function restoreFromAfar(run: Run, barrier: number): Status | undefined {
  const { program } = run;
  const merit = new Merit();
  const search = new CurvedSearch(program, merit);
  merit.barrier = barrier;
  merit.rowStiffness = merit.dynamicStiffness = STIFFNESS;
  merit.sendTo(program);
  program.set("adopt", 0);
  program.set("curvatureWeight", 0);
  centerMultipliers(program, barrier);

  let now = program.linearize();
  let limit: Status | undefined;
  for (let mark = now.violationSum, age = 0; !limit && now.violation > FEASIBLE && age++ < PATIENCE; ) {
    // With no objective and no curvature, the metric is θI + Σ: the scaled unknowns, and the nearness of the bounds.
    search.damping.floor = Math.max(search.damping.floor, 1);
    // The barrier's push fades with the violation, or the point would drift on without ever arriving.
    merit.barrier = barrier * Math.min(1, now.violation);
    program.set("barrier", merit.barrier);
    if (!search.damping.convexify(program)) break;
    const step = program.newtonStep();
    program.set("barrier", barrier);
    run.iterations++;
    search.forget();
    const moved = search.move(now, step, 1);
    now = moved ?? now;
    if (now.violationSum < mark / 2) [mark, age] = [now.violationSum, 0];
    limit = run.visit(now, { stage: "restoring", barrier, damping: search.damping.value, stepLength: search.length });
    if (!moved) break;
  }
  program.set("curvatureWeight", 1);
  return limit;
}
