/** The real-time iteration: one whole SQP step for each measurement, with most of its work done before that arrives. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { ConvexStep } from "../steps/active-set/convex-step.ts";
import { EqualityStep } from "../steps/active-set/equality-step.ts";
import { QuadraticProgram } from "../steps/active-set/quadratic-program.ts";
import { ACTIVE_WITHIN, adoptActiveBounds, keepWithinBounds } from "../steps/active-set/working-set.ts";
import { FlatProgram } from "../steps/flat/flat-program.ts";
import { addScaled, largest } from "../steps/flat/vectors.ts";
import { ON_BOUNDS_BARRIER } from "../steps/inside-bounds.ts";
import { isFinitePoint, type Run, type Status } from "../steps/run.ts";

/** It serves one `feedback`, and only while nothing else uses the program. */
export interface Preparation {
  qp: QuadraticProgram;
  equality: EqualityStep;
  convex: ConvexStep;
  totals: Totals;
  isFactored: boolean;
}

/** Linearizes at the plan in the records, and factors with its active bounds held. */
export function prepare(program: StagedProgram): Preparation {
  const flat = new FlatProgram(program);
  const qp = new QuadraticProgram(flat);
  const [equality, convex] = [new EqualityStep(qp), new ConvexStep(qp, true)];
  program.set("curvatureWeight", 1);
  adoptActiveBounds(flat, convex.step.sides);
  const totals = flat.linearize(ACTIVE_WITHIN);
  flat.readHessian();
  return { qp, equality, convex, totals, isFactored: isFinitePoint(totals) && equality.factor(convex.step.sides) };
}

/** The pinned states have moved by Δ since the linearization: c gains AΔ, and the gradient HΔ. */
function embedMeasurement(flat: FlatProgram): void {
  const { x, frame } = flat;
  const change = flat.variables();
  frame.readPoint(change);
  for (let j = 0; j < x.length; j++) change[j] = frame.pinned[j] ? change[j] - x[j] : 0;
  flat.jacobian.addProduct(flat.residuals, change);
  flat.addCurvature(flat.stationarity, change);
  addScaled(x, x, 1, change);
}

/**
 * With the measured state in the first stage's record: solves the prepared QP and takes its whole step. Unless the
 * active bounds change, that needs no factorization. The new point is left linearized, as any method leaves it.
 */
export function feedback(run: Run, { qp, equality, convex, totals, isFactored }: Preparation): Status {
  const { flat } = qp;
  if (!isFactored) return "evaluation-error";
  embedMeasurement(flat);
  run.first = { ...totals, violation: largest(flat.residuals) };
  const solved = equality.settle() ? equality : convex.solve(run.error(run.first)) ? convex : undefined;
  if (!solved) return "stalled";

  const { d, dy, sides } = solved.step;
  keepWithinBounds(flat, addScaled(flat.x, flat.x, 1, d), sides);
  addScaled(flat.y, flat.y, 1, dy);
  run.iterations++;
  const now = flat.linearize(ACTIVE_WITHIN);
  run.visit(now, { stage: "optimizing", barrier: 0, damping: solved.damping.value, stepLength: 1 });
  run.barrier = ON_BOUNDS_BARRIER;
  return run.error(now) <= run.limits.tolerance ? "optimal" : "iteration-limit";
}
