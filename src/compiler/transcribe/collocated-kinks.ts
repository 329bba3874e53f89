/** Kinks in the running cost of an implicit flow, whose points are no expressions that a row could read. */
import type { Graph, Node } from "../graph/graph.ts";
import { times } from "../graph/sparse.ts";
import type { Flow } from "../graph/stage.ts";
import { inputsOf, template } from "../graph/walk.ts";
import type { Kink } from "./kinks.ts";

/**
 * A kink that moves within the stage gets a size for each point, which the cost picks by the flow's fraction. Its pieces
 * there are quadratures of increments that are zero at every other point. `variables` are the flow's.
 */
export function collocatedKinks(
  graph: Graph,
  { tableau: { b, c }, substeps, fraction }: Flow,
  variables: readonly Node[],
  cost: Node,
  kinks: readonly Kink[],
): { cost: Node; kinks: Kink[] } {
  const changing = new Set([...variables, fraction]);
  const moving = kinks.filter(
    ({ size, pieces }) => [...inputsOf(pieces)].some((input) => changing.has(input)) && changing.add(size),
  );
  const fractions = times(substeps, (step) => c.map((share) => (step + share) / substeps)).flat();
  const isBefore = (point: number): Node =>
    point === 0
      ? graph.zero
      : point === fractions.length
        ? graph.one
        : graph.less(fraction, (fractions[point - 1] + fractions[point]) / 2);
  const sizes = fractions.map(() => moving.map(({ size }): [Node, Node] => [size, graph.input()]));

  const atPoints = sizes.flatMap((place, point) => {
    const isHere = graph.and(graph.not(isBefore(point)), isBefore(point + 1));
    return moving.map(({ pieces, role }, i) => ({
      size: place[i][1],
      pieces: pieces.map(() => graph.zero),
      increments: template(
        graph,
        pieces,
      )(place).map((piece) => graph.select(isHere, graph.div(piece, b[point % b.length]), 0)),
      role,
    }));
  });
  const picked = moving.map(({ size }, i): [Node, Node] => [
    size,
    sizes.map((place) => place[i][1]).reduce((earlier, own, point) => graph.select(isBefore(point), earlier, own)),
  ]);
  return {
    cost: template(graph, [cost])(picked)[0],
    kinks: [...kinks.filter((kink) => !moving.includes(kink)), ...atPoints],
  };
}
