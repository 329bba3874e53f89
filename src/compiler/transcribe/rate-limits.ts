import { between } from "../../model/constraints.ts";
import type { Graph, Node } from "../graph/graph.ts";
import type { Column } from "./form.ts";
import { joined, type Part, type RowMaker } from "./rows.ts";

/** min·length ≤ increment ≤ max·length. Unlike the quotient, that is linear in a free duration, and finite at 0. */
export function rateLimits(graph: Graph, maker: RowMaker, increments: readonly Column[], length: () => Node): Part {
  const parts = increments.flatMap(({ node, label, source }) => {
    const rate = source?.entry?.rate;
    if (!rate) return [];
    const [min, max] = [rate.min, rate.max].map((limit) =>
      Number.isFinite(limit) ? graph.mul(limit, length()) : limit,
    );
    return maker.constraints("rate", "rate", {
      [`rate of ${label}`]: between(node as never, min as never, max as never),
    });
  });
  return joined(parts);
}
