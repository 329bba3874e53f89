import type { Graph, Node } from "../graph/graph.ts";
import { type Flow, flowVariables, unrollFlow } from "../graph/stage.ts";
import { inputsOf, pairs, template } from "../graph/walk.ts";
import { collocatedKinks } from "./collocated-kinks.ts";
import { factsWithin, type InputFacts, type Kink, KinkLifter } from "./kinks.ts";

export interface IntegratedCost {
  flow: Flow;
  kinks: Kink[];
  /** What could not go into the flow. */
  outside: Node;
}

/**
 * Adds a running cost to a flow that has none. `length` is that of a substep. A kink that moves within the stage
 * needs an unknown at each Runge–Kutta point, so then the points of an explicit flow are written out.
 */
export function integrateCost(
  graph: Graph,
  facts: InputFacts,
  flow: Flow,
  states: readonly Node[],
  cost: Node,
  length: Node,
): IntegratedCost {
  const lifter = new KinkLifter(graph, factsWithin(flow, facts), cost);
  const lifted = lifter.lift(lifter.root);
  const integrated = states.slice(0, flow.increments.length - 1);
  if (flow.implicit) {
    const { cost: sampled, kinks } = collocatedKinks(graph, flow, flowVariables(flow, states), lifted, lifter.kinks);
    return {
      flow: { ...flow, increments: flow.increments.with(-1, graph.mul(length, sampled)) },
      kinks,
      outside: graph.zero,
    };
  }
  const moving = inputsOf(lifter.kinks.flatMap(({ pieces }) => pieces));
  if (![...integrated, flow.fraction].some((input) => moving.has(input))) {
    return {
      flow: { ...flow, increments: flow.increments.with(-1, graph.mul(length, lifted)) },
      kinks: lifter.kinks,
      outside: graph.zero,
    };
  }

  const costAt = template(graph, [lifted]);
  const piecesAt = lifter.kinks.map(({ pieces }) => template(graph, pieces));
  const kinks = new Map<string, Kink>();
  const terms = unrollFlow(graph, flow, states).points.map((point, index) => {
    const weight = flow.tableau.b[index % flow.tableau.b.length];
    if (weight === 0) return graph.zero;
    const place = pairs([...integrated, flow.fraction], [...point.states, point.fraction]);
    lifter.kinks.forEach(({ size, role }, i) => {
      const pieces = piecesAt[i](place);
      const key = [role, ...pieces.map(({ id }) => id)].join();
      const own = graph.input();
      const kink = kinks.get(key) ?? {
        size: own,
        pieces: role === "norm" ? template(graph, pieces)([[size, own]]) : pieces,
        role,
      };
      kinks.set(key, kink);
      place.push([size, kink.size]);
    });
    return graph.mul(weight, costAt(place)[0]);
  });
  return { flow, kinks: [...kinks.values()], outside: graph.mul(length, graph.sum(terms)) };
}
