/** Constant states that take a value from one end of a phase to a later stage, which is all that a chain allows. */

import { member } from "../../model/fields.ts";
import type { Graph, Node } from "../graph/graph.ts";
import type { EndValue } from "./ends.ts";
import { type Column, type End, UNBOUNDED } from "./form.ts";
import type { TracedPhase } from "./traced-phase.ts";

/** The ends, numbered along the chain. */
export const rankOf = ({ phase, end }: End): number => 2 * phase + (end === "final" ? 1 : 0);

export class Carriers {
  /** By the rank of an end and the input that is read there: its carrier, and the last phase that has it. */
  private readonly known = new Map<string, { column: Column; first: number; last: number }>();

  constructor(
    private readonly graph: Graph,
    private readonly traced: readonly TracedPhase[],
  ) {}

  /** The value as it is known at the same end or a later one. */
  bring(value: EndValue, to: End): Node {
    if (rankOf(value) === rankOf(to)) return value.input;
    const key = `${rankOf(value)} ${value.input.id}`;
    const first = value.end === "initial" ? value.phase : value.phase + 1;
    const carrier = this.known.get(key) ?? { column: this.columnFor(value), first, last: first };
    carrier.last = Math.max(carrier.last, to.phase);
    this.known.set(key, carrier);
    return carrier.column.node;
  }

  /** Those among the states of a phase. */
  within(phase: number): Column[] {
    return [...this.known.values()].flatMap(({ column, first, last }) =>
      first <= phase && phase <= last ? column : [],
    );
  }

  /** The inputs that are taken up at an end. */
  takenAt(end: End): Node[] {
    return [...this.known.values()].flatMap(({ column: { origin } }) =>
      origin && rankOf(origin) === rankOf(end) ? origin.input : [],
    );
  }

  private columnFor({ phase, end, input }: EndValue): Column {
    const { states, controls, algebraics, t, args, phase: declared } = this.traced[phase];
    const source = [...states, ...controls, ...algebraics.columns].find(({ node }) => node === input);
    const name = source?.label ?? Object.keys(args.record).find((key) => [args.record[key]].flat().includes(input));
    return {
      role: "carried",
      label: `${declared.name ? member("ends", declared.name) : declared.label}.${end}.${name}`,
      node: this.graph.input(),
      ...UNBOUNDED,
      source,
      origin: { phase, end, input, isTime: input === t, typical: args.samples[0][args.inputs.indexOf(input)] },
    };
  }
}
