import type { Grid } from "../../compiler/transcribe/staging.ts";
import { nodeVariables } from "../../model/checked.ts";
import { valuesAt } from "../../solution/replay/values-at.ts";
import { flownOf, type Trajectory } from "../../solution/solution.ts";
import { FORMAT, VERSION } from "../../solution/stored-form.ts";
import type { PhaseSolution, Series, StoredSolution } from "../../solution/types.ts";

/**
 * A warm start on other grids. Its states lie on the solution's own path, which leaves far smaller residuals than
 * lines between the old nodes would. The multipliers are left out: where a limit is touched moves with the nodes.
 */
export function resampled(solution: Trajectory, grids: readonly Grid[]): StoredSolution {
  const { model, parameters } = flownOf(solution);
  const phases = solution.phases.map((old, index): PhaseSolution => {
    const { controls, functions } = model[index];
    const alone = {
      model: [{ ...model[index], functions: { ...functions, outputs: undefined } }],
      phases: [old],
      parameters,
    };
    const time = Array.from(grids[index], (s) => old.time[0] + s * old.duration);
    const samples = time.map((t, node) => [t, (t + (time[node + 1] ?? t)) / 2].map((at) => valuesAt(alone, at)));
    const series = nodeVariables(model[index]).map((variable) => {
      const isHeld = !variable.hold && controls.includes(variable);
      return [
        variable.name,
        samples.map(([atNode, atMiddle]) => (isHeld ? atMiddle : atNode)[variable.name]) as Series,
      ];
    });
    return { time, duration: old.duration, values: Object.fromEntries(series), units: old.units };
  });
  const { status, message, objective, violation, iterations, stats } = solution;
  const outcome = { status, message, warnings: [], objective, violation, iterations, stats };
  return { format: FORMAT, version: VERSION, ...outcome, parameters, phases };
}
