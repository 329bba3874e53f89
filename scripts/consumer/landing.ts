import { report, solve } from "apsis";
import model from "./model.ts";

/** Solves the model that `apsis init` writes, and throws unless all is as it should be. */
export async function land(): Promise<void> {
  const solution = await solve(model, { threads: 2 });
  const heights: number[] = solution.phases[0].values.height;
  // @ts-expect-error The names in a solution are inferred from the model.
  solution.phases[0].values.hieght;
  if (solution.status !== "optimal" || heights[0] !== 500) throw new Error(solution.message);
  if (solution.stats.threads !== 2) throw new Error(`It ran on ${solution.stats.threads} threads.`);
  if (!(await report(solution)).includes("uPlot")) throw new Error("The report lacks its script.");
}
