/** A soft constraint may be violated by an auxiliary control r, at the price linear·r + quadratic·r². */

import { ModelError } from "../../model/error.ts";
import { checkFields, isRecord, shown } from "../../model/fields.ts";
import { type Graph, isConstant, type Node } from "../graph/graph.ts";
import { inputsOf } from "../graph/walk.ts";
import { type Column, type Row, UNBOUNDED } from "./form.ts";
import { entriesIn } from "./results.ts";

export type Softness = Record<"linear" | "quadratic", Node>;

/** From a constraint's last argument; undefined if the constraint is hard. */
export function softnessOf(
  graph: Graph,
  where: string,
  options: unknown,
  isFixedParameter: (input: Node) => boolean,
): Softness | undefined {
  const { soft } = checkFields(`${where}: the last argument`, options === undefined ? {} : options, ["soft"]);
  if (soft === undefined) return undefined;
  const weightOf = (field: string, given: unknown, mayBeZero: boolean): Node => {
    const [weight, extra] = typeof given === "boolean" ? [] : entriesIn(graph, `${where}: ${field}`, given);
    const isFixed = weight && !extra && [...inputsOf([weight])].every(isFixedParameter);
    const isAllowed = (value: number): boolean => value < Infinity && (value > 0 || (mayBeZero && value === 0));
    if (isFixed && (!isConstant(weight) || isAllowed(weight.value))) return weight;
    throw new ModelError(
      `${where}: ${field} is ${typeof given === "object" ? "not a fixed number" : shown(given)}. It must be a positive weight, such as 1000, or a fixed parameter.`,
    );
  };
  if (!isRecord(soft)) return { linear: weightOf("soft", soft, false), quadratic: graph.zero };
  const given = checkFields(`${where}: soft`, soft, ["linear", "quadratic"]);
  const [linear, quadratic] = ["linear", "quadratic"].map((field) =>
    weightOf(`soft.${field}`, given[field] ?? 0, true),
  );
  if (linear !== graph.zero || quadratic !== graph.zero) return { linear, quadratic };
  throw new ModelError(`${where}: soft has no weight. Give a positive linear or quadratic one.`);
}

/** The violations of a constraint's limits, and their prices. */
export function reliefOf(
  graph: Graph,
  label: string,
  soft: Softness | undefined,
  { min, max }: Pick<Row, "min" | "max">,
): { relief: Row["relief"]; prices: Node[] } {
  if (!soft) return { relief: [], prices: [] };
  const signs = ([1, -1] as const).filter((sign) => (sign > 0 ? min : max));
  // A square alone is least at r = 0 without a bound, which would be active there with no multiplier, and so slow the
  // barrier. One free r then serves both limits.
  const isSigned = soft.linear === graph.zero;
  const relief = (isSigned ? signs.slice(0, 1) : signs).map((sign) => {
    const column: Column = { role: "auxiliary", label: `the violation of ${label}`, node: graph.input(), ...UNBOUNDED };
    return { column: isSigned ? column : { ...column, min: 0 }, sign };
  });
  const prices = relief.map(({ column: { node } }) =>
    graph.mul(graph.add(soft.linear, graph.mul(soft.quadratic, node)), node),
  );
  return { relief, prices };
}
