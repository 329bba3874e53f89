import type { Graph, Node } from "../graph/graph.ts";
import type { Bound, Flow } from "../graph/stage.ts";
import type { Column, StageKind } from "./form.ts";
import type { Part } from "./rows.ts";

export interface KindParts extends Pick<StageKind, "phase" | "place" | "nextColumns"> {
  states: Column[];
  controls: Column[];
  stageData: Node[];
  flow?: Flow;
  next: Node[];
  part: Part;
}

/** A column whose bounds meet has no inside for a barrier; a row holds it. */
export const isClamped = ({ min, max }: Column): boolean => min === max;

export function stageKind(
  graph: Graph,
  { phase, place, nextColumns, states, controls, stageData, flow, next, part }: KindParts,
): StageKind {
  const { rows, auxiliaries, costs } = part;
  const columns = [...states, ...controls, ...auxiliaries];
  const sides = [
    ...columns.map((column) => {
      // A solve may cap a free duration for a while, so the last node has a bound for that in any case.
      const hasCap = Number.isFinite(column.max) || (column.role === "duration" && place === "last");
      return isClamped(column) ? [false, false] : [Number.isFinite(column.min), hasCap];
    }),
    ...rows.filter(({ equality }) => !equality).map(({ min, max }) => [Boolean(min), Boolean(max)]),
  ];
  const bounds = sides.flatMap(([lower, upper], variable): Bound[] => [
    ...(lower ? [{ variable, sign: 1 } as const] : []),
    ...(upper ? [{ variable, sign: -1 } as const] : []),
  ]);
  const nodes = columns.map(({ node }) => node);
  const cost = graph.sum(costs.map(({ node }) => node));
  const rowIncrements = rows.flatMap(({ increment }, row) => (increment ? { row, node: increment } : []));
  const functions = {
    states: nodes.slice(0, states.length),
    controls: nodes.slice(states.length),
    stageData,
    flow: flow?.implicit ? { ...flow, implicit: { ...flow.implicit, rowIncrements } } : flow,
    next,
    cost,
    rows,
    bounds,
  };
  return { phase, place, functions, columns, nextColumns, rows, costs };
}
