import { conditionsOfUse } from "../compiler/graph/derivatives.ts";
import { flowSize } from "../compiler/graph/stage.ts";
import { interpreter, reachable } from "../compiler/graph/walk.ts";
import type { StageKind, Transcription } from "../compiler/transcribe/form.ts";
import { SplineCall } from "../compiler/transcribe/spline-call.ts";
import type { SplineAxis } from "../model/tables/spline-form.ts";
import { entryOf, type Snapshot } from "./snapshot.ts";
import { inPhase, shortNumber } from "./wording.ts";

/** A solution that rests on a table's edge is not outside it. As a share of the axis. */
const EDGE_TOLERANCE = 1e-6;

/** Every coordinate that a kind of stage passes to a table, and a way to find their values and whether they are used. */
function lookupsOf({ graph, data }: Transcription, { functions }: StageKind) {
  const { flow, states, controls, stageData, next, rows, cost } = functions;
  const roots = [...(flow?.increments ?? []), ...next, ...rows.map(({ node }) => node), cost];
  const order = reachable(roots);
  const calls = order.filter(({ opaque }) => opaque instanceof SplineCall);
  const inUse = calls.length ? conditionsOfUse(graph, roots, order) : new Map();
  const uses = calls.flatMap((call) => {
    const { name, axes } = (call.opaque as SplineCall).spline;
    return axes.map((axis, i) => ({ name, axis, nodes: [call.args[i], inUse.get(call)] }));
  });
  const inputs = [...states, ...controls, ...stageData, flow?.fraction ?? graph.input(), ...data];
  return {
    uses,
    evaluate: interpreter(
      uses.flatMap(({ nodes }) => nodes),
      inputs,
    ),
  };
}

/** One sentence for each axis, in each phase, that the solution's nodes leave. */
export function tableWarnings(snapshot: Snapshot): string[] {
  const { staging, data, offsets } = snapshot;
  const lookups = new Map(staging.form.kinds.map((kind) => [kind, lookupsOf(staging.form, kind)]));
  const worst = new Map<string, { excess: number; warning: string }>();
  const note = (kind: StageKind, name: string | undefined, { name: axis, points }: SplineAxis, x: number): void => {
    const [low, high] = [points[0], points[points.length - 1]];
    const excess = Math.max(low - x, x - high) / (high - low);
    const key = `${kind.phase} ${name} ${axis} ${low} ${high}`;
    if (points.length < 2 || !(excess > (worst.get(key)?.excess ?? EDGE_TOLERANCE))) return;
    const table = name === undefined ? "a table" : `table "${name}"`;
    const sentence = `${axis} reaches ${shortNumber(x)} in ${table} that covers ${shortNumber(low)} to ${shortNumber(high)}`;
    worst.set(key, {
      excess,
      warning: `${inPhase(staging.form, kind.phase, sentence, true)}, so its values there are extrapolated.`,
    });
  };
  staging.forEach((stage, kind, node) => {
    const { uses, evaluate } = lookups.get(kind) as ReturnType<typeof lookupsOf>;
    if (!uses.length) return;
    const grid = snapshot.grids[kind.phase];
    const clock = kind.functions.stageData.length ? [node, grid[node], (grid[node + 1] ?? 1) - grid[node]] : [];
    while (clock.length < kind.functions.stageData.length) clock.push(0);
    const unknowns = kind.columns.map((_, j) => entryOf(snapshot, "point", stage, j));
    const places = [[...unknowns, ...clock, 0, ...data]];
    // The rates are evaluated at the last node too, by the last stage.
    if (node === grid.length - 2) {
      const ends = unknowns.map((value, j) =>
        j < flowSize(kind.functions) ? snapshot.vectors.point[offsets.point[stage + 1] + j] : value,
      );
      places.push([...ends, ...clock, 1, ...data]);
    }
    for (const values of places.map(evaluate)) {
      for (const [i, { name, axis }] of uses.entries()) if (values[2 * i + 1]) note(kind, name, axis, values[2 * i]);
    }
  }, snapshot.firstStage);
  return [...worst.values()].map(({ warning }) => warning);
}
