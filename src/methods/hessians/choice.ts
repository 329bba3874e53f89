/** The values of the option `hessian`, and what each becomes for a given model. */
import { Derivatives } from "../../compiler/graph/derivatives.ts";
import type { Graph } from "../../compiler/graph/graph.ts";
import type { StageFunctions } from "../../compiler/graph/stage.ts";
import { reachable } from "../../compiler/graph/walk.ts";
import { ExternalCall } from "../../compiler/transcribe/external-call.ts";
import type { Transcription } from "../../compiler/transcribe/form.ts";
import { splitCost } from "./squares.ts";

export const HESSIANS = ["exact", "bfgs", "sr1", "gauss-newton", "structured-secant"] as const;
export type HessianName = (typeof HESSIANS)[number];

/**
 * From this many inputs, a black box's second differences make a point cost over three times what its first ones do.
 * That outweighs the further iterations of rank-one updates; docs/black-boxes.md has the counts.
 */
const MANY_INPUTS = 4;

export const usesSquares = (name: HessianName): boolean => name === "gauss-newton" || name === "structured-secant";

/** Whether a box with no Hessian of its own has many inputs that depend on unknowns. */
function hasWideBox({ states, controls, flow, next, rows, cost }: StageFunctions): boolean {
  const nodes = reachable([...(flow?.increments ?? []), ...next, ...rows.map((row) => row.node), cost]);
  if (!nodes.some(({ opaque }) => opaque instanceof ExternalCall)) return false;
  const varying = new Set([...states, ...controls]);
  for (const node of nodes) {
    const { opaque, args } = node;
    const inputs = args.filter((arg) => varying.has(arg)).length;
    if (inputs) varying.add(node);
    if (inputs >= MANY_INPUTS && opaque instanceof ExternalCall && !opaque.hasExactSecondDerivatives) return true;
  }
  return false;
}

function hasCurvedRows(graph: Graph, { states, controls, rows }: StageFunctions): boolean {
  const [nodes, weights] = [rows.map(({ node }) => node), rows.map(() => graph.input())];
  return new Derivatives(graph, nodes, [...states, ...controls]).hessian(weights).length > 0;
}

/** What Gauss–Newton drops is small only if the multipliers vanish with the residuals. Where they need not, it is estimated. */
export function chooseHessian({ graph, kinds }: Transcription, wanted?: HessianName): HessianName {
  const stages = kinds.map(({ functions }) => functions);
  if (!wanted) return stages.some(hasWideBox) ? "sr1" : "exact";
  if (!usesSquares(wanted)) return wanted;
  const costs = stages.flatMap(({ states, controls, cost, flow }) =>
    [cost, ...(flow?.increments.slice(-1) ?? [])].map((node) => splitCost(graph, node, [...states, ...controls])),
  );
  if (!costs.some(({ squares }) => squares.length)) return "sr1";
  const isPlain = !costs.some(({ hasRest }) => hasRest) && !stages.some((stage) => hasCurvedRows(graph, stage));
  return isPlain ? wanted : "structured-secant";
}
