/** Checks the shape of what a traced function returned. */

import type { CheckedPhase, Variable } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { isList, isRecord, shown } from "../../model/fields.ts";
import { suggest } from "../../model/suggest.ts";
import { type Graph, isNaNConstant, Node } from "../graph/graph.ts";

export function asNode(graph: Graph, value: unknown): Node | undefined {
  if (typeof value === "number") return graph.constant(value);
  return value instanceof Node ? value : undefined;
}

function described(value: unknown): string {
  if (value instanceof Node || typeof value === "number") return "a single number";
  return isList(value) ? `an array of ${value.length}` : isRecord(value) ? "an object" : shown(value);
}

/** `where` ends with what the value is, as in `In the phase, finalCost`. */
export function scalarOf(graph: Graph, where: string, value: unknown): Node {
  const node = asNode(graph, value);
  if (!node) throw new ModelError(`${where} is ${described(value)}. It must be a single number.`);
  if (isNaNConstant(node)) {
    throw new ModelError(
      `${where} is NaN whatever the unknowns are. Look for a misspelt field or an index out of range.`,
    );
  }
  return node;
}

/** A number, or the entries of an array of any depth. */
export function entriesIn(graph: Graph, where: string, value: unknown): Node[] {
  if (!isList(value)) return [scalarOf(graph, where, value)];
  return Array.from(value).flatMap((entry, i) => entriesIn(graph, `${where}[${i}]`, entry));
}

export function recordOf(where: string, value: unknown, example: string): Record<string, unknown> {
  if (isRecord(value) && !(value instanceof Node)) return value;
  const hint = value === undefined ? " An arrow function needs parentheses around it: () => ({ … })." : "";
  throw new ModelError(`${where} returns ${described(value)}. It must return a record such as ${example}.${hint}`);
}

/** The entries of each of the variables that a record names. */
export function valuesByVariable(
  graph: Graph,
  where: string,
  value: unknown,
  variables: readonly Variable[],
  owner: string,
): Map<Variable, Node[]> {
  const names = variables.map(({ name }) => name);
  const record = recordOf(where, value, `{ ${names[0] ?? "x"}: … }`);
  const named = Object.keys(record).flatMap((name) => {
    if (names.includes(name)) return variables.filter((variable) => variable.name === name);
    throw new ModelError(
      `${where} returns "${name}", which is no state of ${owner}.${suggest(name, names) || " Remove it, or declare it."}`,
    );
  });
  const found = new Map<Variable, Node[]>();
  for (const variable of named) {
    const { name } = variable;
    const given = record[name];
    const size = variable.entries.length;
    if (variable.isVector && !(isList(given) && given.length === size)) {
      throw new ModelError(`${where} returns ${described(given)} for "${name}". It must be an array of ${size}.`);
    }
    const entries = variable.isVector ? Array.from(given as ArrayLike<unknown>) : [given];
    found.set(
      variable,
      entries.map((entry, i) => scalarOf(graph, `${where}: the value for "${variable.entries[i].label}"`, entry)),
    );
  }
  return found;
}

/** Each child takes the states that it declares. */
export function handoverOf(
  graph: Graph,
  where: string,
  value: unknown,
  children: readonly CheckedPhase[],
): Map<Variable, Node[]> {
  const owner = children.map(({ label }) => label).join(" or ");
  return valuesByVariable(
    graph,
    where,
    value,
    children.flatMap(({ states }) => states),
    owner,
  );
}

/** The rate or next value of every entry of every state, in order. */
export function ratesOf(graph: Graph, where: string, value: unknown, states: readonly Variable[]): Node[] {
  const found = valuesByVariable(graph, where, value, states, "this phase");
  return states.flatMap((state) => {
    const entries = found.get(state);
    if (entries) return entries;
    throw new ModelError(`${where} returns nothing for the state "${state.name}". Return a value for every state.`);
  });
}

/** ½Σr² */
export function halfSumOfSquares(graph: Graph, where: string, value: unknown): Node {
  if (!isList(value)) throw new ModelError(`${where} returns ${described(value)}. It must return an array.`);
  const residuals = entriesIn(graph, where, value);
  return graph.mul(0.5, graph.dot(residuals, residuals));
}
