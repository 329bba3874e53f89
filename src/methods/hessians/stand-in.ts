/** What the generated code has in the place of second derivatives. */
import { Derivatives, type Term } from "../../compiler/graph/derivatives.ts";
import type { Graph, Node } from "../../compiler/graph/graph.ts";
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

/** What the code knows of a stage's Hessian, from what `known` gives for each of its costs. */
function costParts(
  graph: Graph,
  stage: StageFunctions,
  known: (cost: Node) => Term[],
  local?: PointDerivatives,
): StandIn {
  if (!local) return { direct: known(stage.cost) };
  const costWeight = local.weights[flowSize(stage)];
  const hessian = known(stage.flow?.increments.at(-1) ?? graph.zero).map((term) => ({
    ...term,
    node: graph.mul(costWeight, term.node),
  }));
  const curved = [...new Set(symmetric(hessian).map(({ column }) => column))].sort((a, b) => a - b);
  return { direct: known(stage.cost), local: { ...local, hessian, curved } };
}

/** Slots for a dense matrix on each block. The code fills them with the Gauss–Newton matrix, or with zeros. */
export function standInFor(graph: Graph, stage: StageFunctions, usesSquares: boolean): StandIn {
  const unknowns = [...stage.states, ...stage.controls];
  const known = (cost: Node): Term[] =>
    usesSquares ? gaussNewton(graph, splitCost(graph, cost, unknowns).squares, unknowns) : [];
  const local = stage.flow && pointDerivatives(graph, stage.flow, unknowns);
  const slots = blocksOf(truePattern(graph, stage, local))
    .flatMap((block) => block.flatMap((row, i) => block.slice(0, i + 1).map((column) => ({ row, column }))))
    .sort((a, b) => a.row - b.row || a.column - b.column);
  return { slots, ...costParts(graph, stage, known, local) };
}

/**
 * Gauss–Newton as a guide uses it, with nothing left for the host to do: the dynamics count as flat, and so do the
 * residuals of a cost that is all squares. Any other cost keeps its own curvature, as the rows do.
 */
export function gaussNewtonFor(graph: Graph, stage: StageFunctions): StandIn {
  const unknowns = [...stage.states, ...stage.controls];
  const known = (cost: Node): Term[] => {
    const { squares, hasRest } = splitCost(graph, cost, unknowns);
    return hasRest
      ? new Derivatives(graph, [cost], unknowns).hessian([graph.one])
      : gaussNewton(graph, squares, unknowns);
  };
  return costParts(graph, stage, known, stage.flow && pointDerivatives(graph, stage.flow, unknowns));
}
