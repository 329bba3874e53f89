/** What the generated code has in the place of second derivatives. */
import { Derivatives } from "../../compiler/graph/derivatives.ts";
import type { Graph } from "../../compiler/graph/graph.ts";
import { symmetric, times } from "../../compiler/graph/sparse.ts";
import { flowSize, type StageFunctions } from "../../compiler/graph/stage.ts";
import { type PointDerivatives, pointDerivatives } from "../../compiler/kernels/chain-rule.ts";
import type { StandIn } from "../../compiler/kernels/evaluation.ts";
import { flowPattern } from "../../compiler/kernels/flow-pattern.ts";
import { gaussNewton, splitCost } from "./squares.ts";

export interface Position {
  row: number;
  column: number;
}

/** The sets of unknowns that a symmetric pattern joins, directly or through others, each in rising order. */
export function blocksOf(pattern: readonly Position[]): number[][] {
  const blockOf = new Map<number, number[]>();
  for (const { row, column } of pattern) {
    for (const unknown of [row, column]) if (!blockOf.has(unknown)) blockOf.set(unknown, [unknown]);
    const [kept, merged] = [blockOf.get(row), blockOf.get(column)] as number[][];
    if (kept === merged) continue;
    kept.push(...merged);
    for (const unknown of merged) blockOf.set(unknown, kept);
  }
  return [...new Set(blockOf.values())].map((block) => block.sort((a, b) => a - b));
}

/** Where the true Hessian can differ from zero. Its expressions are built for this alone, and never become code. */
function truePattern(graph: Graph, stage: StageFunctions, local?: PointDerivatives): Position[] {
  const { flow, next, rows, cost } = stage;
  const unknowns = [...stage.states, ...stage.controls];
  const roots = [...next, ...rows.map(({ node }) => node), cost];
  const direct = new Derivatives(graph, roots, unknowns).hessian(times(roots.length, () => graph.input()));
  if (!flow || !local) return direct;
  return [...direct, ...flowPattern(flow, local, unknowns.length).hessian];
}

/** Slots for a dense matrix on each block. The code fills them with the Gauss–Newton matrix, or with zeros. */
export function standInFor(graph: Graph, stage: StageFunctions, usesSquares: boolean): StandIn {
  const { flow } = stage;
  const unknowns = [...stage.states, ...stage.controls];
  const known = (cost = graph.zero) =>
    usesSquares ? gaussNewton(graph, splitCost(graph, cost, unknowns).squares, unknowns) : [];
  const local = flow && pointDerivatives(graph, flow, unknowns);
  const slots = blocksOf(truePattern(graph, stage, local))
    .flatMap((block) => block.flatMap((row, i) => block.slice(0, i + 1).map((column) => ({ row, column }))))
    .sort((a, b) => a.row - b.row || a.column - b.column);
  if (!local) return { slots, direct: known(stage.cost) };

  const costWeight = local.weights[flowSize(stage)];
  const hessian = known(flow.increments.at(-1)).map((term) => ({ ...term, node: graph.mul(costWeight, term.node) }));
  const curved = [...new Set(symmetric(hessian).map(({ column }) => column))].sort((a, b) => a - b);
  return { slots, direct: known(stage.cost), local: { ...local, hessian, curved } };
}
