/** The engines that a solver's guides share. */
import { type Code, Engine, generateCode, generateGaussNewtonCode } from "../engine/engine.ts";
import type { HessianOption } from "../engine/options.ts";
import { usesSquares } from "../methods/hessians/choice.ts";
import type { GuidanceOptions } from "./types.ts";

/** Whatever threads the solver found on this host, a guide's code is for one, so its memory is the same everywhere. */
const ONE_THREAD = { sharedMemory: false, partitioned: false };

const shared = new WeakMap<Engine, { plain?: Engine; gaussNewton?: Engine }>();

export interface GuideEngines {
  /** Makes the first plan. */
  planner: Engine;
  /** Has the code and the layout of the guide's own memory, and turns its plans into solutions. */
  reader: Engine;
  /** Whether no guide has used that code before. */
  isNew: boolean;
}

const reordered = new WeakMap<Engine, Map<string, Engine>>();

/** Like a solver's engine, with the phases in that order along the chain. */
export function engineInOrder(solver: Engine, order: readonly number[]): Engine {
  const { code, staging } = solver;
  if (!code.form.inOrder || order.every((phase, place) => phase === place)) return solver;
  const known = reordered.get(solver) ?? new Map<string, Engine>();
  const engine =
    known.get(order.join()) ??
    new Engine(
      generateCode(code.form.inOrder(order), { ...ONE_THREAD, hessian: code.hessian }),
      order.map((phase) => staging.grids[phase]),
      1,
    );
  reordered.set(solver, known.set(order.join(), engine));
  return engine;
}

/** `solver` is the solver's own engine. */
export function enginesFor(solver: Engine, { hessian, method }: GuidanceOptions & HessianOption): GuideEngines {
  const { code, staging, program } = solver;
  const engineOn = (own: Code): Engine => new Engine(own, staging.grids, 1, staging);
  const known = shared.get(solver) ?? {};
  shared.set(solver, known);
  const isInCore = (method ?? "augmented-lagrangian") === "augmented-lagrangian";
  const use = isInCore && hessian === "gauss-newton" && usesSquares(code.hessian) ? "gaussNewton" : "plain";
  const isNew = !known[use];
  const isForOne = !code.isShared && program.plan.partitions.length === 1;
  known.plain ??= engineOn(isForOne ? code : generateCode(code.form, { ...ONE_THREAD, hessian: code.hessian }));
  known[use] ??= engineOn(generateGaussNewtonCode(code.form, ONE_THREAD));
  return { planner: known.plain, reader: known[use], isNew };
}
