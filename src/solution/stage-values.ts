/** Evaluates expressions of a stage at a solution, on the true dynamics. */
import type { Node } from "../compiler/graph/graph.ts";
import { flowSize } from "../compiler/graph/stage.ts";
import { interpreter } from "../compiler/graph/walk.ts";
import type { StageKind, Transcription } from "../compiler/transcribe/form.ts";
import { entryOf, type Snapshot } from "./snapshot.ts";

/** The values at a fraction of a stage, with the integrated states on the line between its nodes. */
export type StageValues = (snapshot: Snapshot, stage: number, fraction: number) => number[];

export function stageValues({ graph, data }: Transcription, kind: StageKind, roots: readonly Node[]): StageValues {
  const { states, controls, stageData, flow } = kind.functions;
  const own = [...states, ...controls, ...stageData, flow?.fraction ?? graph.input()];
  const evaluate = interpreter(roots, [...own, ...data]);
  const values = new Float64Array(own.length + data.length);
  let written: Snapshot["data"] | undefined;
  return (snapshot, stage, fraction) => {
    if (written !== snapshot.data) values.set(snapshot.data, own.length);
    written = snapshot.data;
    const [grid, node] = [snapshot.grids[kind.phase], stage - snapshot.staging.starts[kind.phase]];
    for (let j = 0; j < kind.columns.length; j++) {
      values[j] = entryOf(snapshot, "point", stage, j);
      if (fraction && j < flowSize(kind.functions))
        values[j] += fraction * (entryOf(snapshot, "point", stage + 1, j) - values[j]);
    }
    if (stageData.length) values.set([node, grid[node], (grid[node + 1] ?? 1) - grid[node]], kind.columns.length);
    values[own.length - 1] = fraction;
    return evaluate(values);
  };
}
