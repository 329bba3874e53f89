/** The default method. spec/method.md states it. */
import type { Totals } from "../kernels/figures.ts";
import { CurvedSearch } from "./curved-search.ts";
import { Merit } from "./merit.ts";
import type { Beginning } from "./methods.ts";
import { isFinitePoint, type Run, type Status } from "./run.ts";
import { T } from "./tune.ts";

const SMALLEST_DELTA = T.least ?? 1e-9;

export function augmentedLagrangian(run: Run, { barrier }: Beginning): Status {
  const { program, scaling } = run;
  const { tolerance } = run.limits;
  const stages = program.plan.stageCount;
  const merit = new Merit();
  const search = new CurvedSearch(program, merit);
  let delta = Math.max((T.delta ?? 1e-7) / stages, SMALLEST_DELTA);
  merit.objectiveWeight = scaling.objectiveWeight;
  merit.barrier = barrier;
  merit.rowStiffness = merit.dynamicStiffness = 1 / delta;
  merit.sendTo(program);
  program.set("gapKept", T.kept ?? 0.5);
  let now: Totals | undefined = program.linearize();
  if (!isFinitePoint(now)) return "evaluation-error";
  let [best, old] = [Infinity, Infinity];
  for (; now; run.iterations++) {
    const limit = run.visit(now, {
      stage: "optimizing",
      barrier: merit.barrier,
      damping: search.damping.value,
      stepLength: search.length,
    });
    if (run.error(now) <= tolerance) return "optimal";
    if (limit) return limit;
    const scale = run.dualScale(now);
    const inner = Math.max(now.dualError / scale, now.shiftedViolation * stages, now.centrality / scale);
    const progress = now.violationSum + (1e-3 * now.dualError) / scale;
    let adopt = false;
    if (run.iterations && inner <= (T.kappa ?? 10) * merit.barrier) {
      if (now.violation > Math.max(0.25 * old, merit.barrier / stages, 0.1 * tolerance))
        delta = Math.max(delta / 10, SMALLEST_DELTA);
      else {
        merit.barrier = Math.max(tolerance / 20, Math.min(0.2 * merit.barrier, merit.barrier ** 1.5));
        delta = Math.max(Math.min(delta, (1e-2 * merit.barrier) / stages), SMALLEST_DELTA);
      }
      [old, best, adopt] = [now.violation, Infinity, true];
      search.forget();
    } else if (run.iterations && progress < 0.9 * best) [best, adopt] = [progress, true];
    if (adopt) now.estimateWork = now.multiplierWork;
    program.set("adopt", Number(adopt));
    merit.rowStiffness = merit.dynamicStiffness = 1 / delta;
    merit.sendTo(program);
    if (!search.damping.convexify(program, () => program.factorNewton())) return "stalled";
    now = search.move(now, program.newtonStep());
  }
  return "stalled";
}
