/** Says where a solution reads a table that its data do not bear out. */
import { conditionsOfUse } from "../compiler/graph/derivatives.ts";
import type { Node } from "../compiler/graph/graph.ts";
import { reachable } from "../compiler/graph/walk.ts";
import type { StageKind, Transcription } from "../compiler/transcribe/form.ts";
import { SplineCall } from "../compiler/transcribe/spline-call.ts";
import { grossOvershoot } from "../model/tables/overshoot.ts";
import type { Spline } from "../model/tables/spline-form.ts";
import type { Snapshot } from "./snapshot.ts";
import { stageValues } from "./stage-values.ts";
import { inPhase, listed, shortNumber } from "./wording.ts";

/** A solution that rests on a table's edge is not outside it. As a share of the axis. */
const EDGE_TOLERANCE = 1e-6;

/** Of the findings with one key, the one with the largest excess is reported. */
interface Finding {
  key: string;
  excess: number;
  clause: string;
}

/** The tables that a kind of stage calls, and for each call whether it is used and then its coordinates. */
function callsOf(form: Transcription, kind: StageKind) {
  const { flow, next, rows, cost } = kind.functions;
  const roots = [...(flow?.increments ?? []), ...next, ...rows.map(({ node }) => node), cost];
  const order = reachable(roots);
  const calls = order.filter(({ opaque }) => opaque instanceof SplineCall);
  if (!calls.length) return undefined;
  const inUse = conditionsOfUse(form.graph, roots, order);
  const nodes = calls.flatMap((call) => [inUse.get(call) as Node, ...call.args]);
  return {
    splines: calls.map(({ opaque }) => (opaque as SplineCall).spline),
    valuesAt: stageValues(form, kind, nodes),
  };
}

const nameOf = ({ name }: Spline): string => (name === undefined ? "a table" : `table "${name}"`);

function extrapolations(spline: Spline, x: readonly number[]): Finding[] {
  return spline.axes.flatMap(({ name, points }, i) => {
    const [low, high] = [points[0], points[points.length - 1]];
    const excess = Math.max(low - x[i], x[i] - high) / (high - low);
    if (points.length < 2 || !(excess > EDGE_TOLERANCE)) return [];
    const clause = `${name} reaches ${shortNumber(x[i])} in ${nameOf(spline)} that covers ${shortNumber(low)} to ${shortNumber(high)}, so its values there are extrapolated.`;
    return { key: `${spline.name} ${name} ${low} ${high}`, excess, clause };
  });
}

function overshoots(spline: Spline, x: readonly number[]): Finding[] {
  const found = grossOvershoot(spline, x);
  if (!found) return [];
  const place = listed(spline.axes.map(({ name }, i) => `${name} = ${shortNumber(x[i])}`));
  const around = [...new Set(found.around.map((value) => shortNumber(value)))].join(" to ");
  const clause = `the spline of ${nameOf(spline)} overshoots to ${shortNumber(found.value)} at ${place}, where the data are ${around}. Give it interpolation: "monotone" or "linear".`;
  return [{ key: `${spline.name} ${spline.axes.map(({ name }) => name)}`, excess: found.excess, clause }];
}

/** In each phase, one sentence for each axis that the solution's nodes leave, and one for each table that overshoots. */
export function tableWarnings(snapshot: Snapshot): string[] {
  const { form } = snapshot.staging;
  const calls = new Map(form.kinds.map((kind) => [kind, callsOf(form, kind)]));
  const worst = new Map<string, Finding>();
  snapshot.staging.forEach((stage, kind, node) => {
    const { splines = [], valuesAt } = calls.get(kind) ?? {};
    // The rates are evaluated at the last node too, by the last stage. Data at the nodes overshoot only between them.
    const fractions = [0, ...(kind.functions.flow ? [0.5] : [])];
    if (kind.functions.flow && node === snapshot.grids[kind.phase].length - 2) fractions.push(1);
    for (const fraction of valuesAt ? fractions : []) {
      const values = valuesAt?.(snapshot, stage, fraction) ?? [];
      for (const spline of splines) {
        const [isUsed, ...x] = values.splice(0, 1 + spline.axes.length);
        for (const finding of isUsed ? [...extrapolations(spline, x), ...overshoots(spline, x)] : []) {
          const key = `${kind.phase} ${finding.key}`;
          if (finding.excess > (worst.get(key)?.excess ?? 0))
            worst.set(key, { ...finding, clause: inPhase(form, kind.phase, finding.clause, true) });
        }
      }
    }
  }, snapshot.firstStage);
  return [...worst.values()].map(({ clause }) => clause.replace(/^the /, "The "));
}
