import { loadModel } from "../files/load-model.ts";
import { EXIT } from "./exit.ts";
import type { SolveFlags } from "./solve.ts";
import { compileOptionsOf } from "./solver-options.ts";
import { print } from "./terminal.ts";

export async function runSolve(path: string, flags: SolveFlags): Promise<void> {
  const [model, { solve }] = await Promise.all([loadModel(path), import("../solver/solver.ts")]);
  const solution = await solve(model, compileOptionsOf(flags));
  print(flags.json ? JSON.stringify(solution) : solution.message);
  process.exitCode = solution.status === "optimal" ? EXIT.success : EXIT.notOptimal;
}
