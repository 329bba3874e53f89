/** A problem's `links` and `cost`, as expressions in the ends of its phases. */

import { phaseNamed } from "../../model/check-tree.ts";
import type { CheckedProblem } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { member } from "../../model/fields.ts";
import { suggest } from "../../model/suggest.ts";
import type { Node } from "../graph/graph.ts";
import { template } from "../graph/walk.ts";
import type { End } from "./form.ts";
import { type ModelTracer, strictRecord } from "./model-tracer.ts";
import { scalarOf } from "./results.ts";
import type { TracedPhase } from "./traced-phase.ts";

/** One input of a phase's functions, at one of its ends. */
export interface EndValue extends End {
  input: Node;
}

export interface TracedEnds {
  /** What `links` returned. */
  links: unknown;
  cost: Node;
  /** What each of their inputs stands for, other than the parameters. */
  meanings: Map<Node, EndValue>;
}

/** Which of a phase's samples stands for each end, in each trial. A trial's initial end is the earlier. */
const TRIALS = { initial: [0, 0, 1], final: [2, 1, 2] };

export function traceEnds(
  tracer: ModelTracer,
  { phases, functions }: CheckedProblem,
  traced: readonly TracedPhase[],
  parameters: ReadonlySet<Node>,
): TracedEnds {
  const { graph } = tracer;
  const meanings = new Map<Node, EndValue>();
  const trials = new Map<Node, number[]>();
  const recordAt = (phase: number, end: End["end"]): Record<string, Node | Node[]> => {
    const { record, inputs, samples } = traced[phase].args;
    const place = inputs.map((input, i): [Node, Node] => {
      const standIn = parameters.has(input) ? input : graph.input();
      if (standIn !== input) meanings.set(standIn, { phase, end, input });
      trials.set(
        standIn,
        TRIALS[end].map((sample) => samples[sample][i]),
      );
      return [input, standIn];
    });
    const moved = Object.entries(record).map(([name, value]) => {
      const nodes = template(graph, [value].flat())(place);
      return [name, Array.isArray(value) ? nodes : nodes[0]];
    });
    return Object.fromEntries(moved.filter(([name]) => name !== "k"));
  };
  const named = phases.flatMap(({ name }, index) => {
    if (!(functions.links || functions.cost) || phases.some((other, i) => other.name === name && i !== index))
      return [];
    return name ? { name, initial: recordAt(index, "initial"), final: recordAt(index, "final") } : [];
  });
  const near = {
    inputs: [...trials.keys()],
    samples: TRIALS.final.map((_, trial) => Array.from(trials.values(), (values) => values[trial])),
  };

  const trace = (field: keyof typeof functions): unknown => {
    const [where, fn] = [`In the problem, ${field}`, functions[field]];
    if (!fn) return field === "cost" ? 0 : {};
    const ends = named.map(({ name, ...records }) => {
      const path = member("ends", name);
      const strict = Object.entries(records).map(([end, record]) => [
        end,
        strictRecord(where, fn, record, (key) => {
          const names = Object.keys(record);
          const advice = suggest(key, names) || ` The names are ${names.join(", ")}.`;
          throw new ModelError(
            `${where} reads ${member(`${path}.${end}`, key)}, which is no variable or parameter of that phase.${advice}`,
          );
        }),
      ]);
      const bothEnds = strictRecord(where, fn, Object.fromEntries(strict), (key) => {
        throw new ModelError(
          `${where} reads ${member(path, key)}. A phase's ends are ${path}.initial and ${path}.final.`,
        );
      });
      return [name, bothEnds];
    });
    const record = Object.fromEntries(ends);
    return tracer.trace(where, fn, { record, ...near, site: { phase: 0, end: "final", meanings } }, (key) =>
      phaseNamed(`${where} reads`, key, phases),
    );
  };
  return { links: trace("links"), cost: scalarOf(graph, "In the problem, cost: the result", trace("cost")), meanings };
}
