import type { Node } from "../../graph/graph.ts";

/** Evaluations of a node; a few tens of milliseconds. */
const MOST_WORK = 500_000;

export type Fact = readonly [condition: Node, holds: boolean];

/**
 * Whether the facts can hold together, with every comparison taken as free to be true or false. It tries both for one
 * comparison at a time. If that takes too long the answer is yes, which never drops a path that can happen.
 */
export function isSatisfiable(facts: readonly Fact[]): boolean {
  const chosen = new Map<Node, boolean>();
  let work = 0;

  /** True, false, or a comparison that the condition still depends on. */
  function evaluate(node: Node, memo: Map<Node, boolean | Node>): boolean | Node {
    if (node.op === "constant") return node.value !== 0;
    if (node.op !== "and" && node.op !== "or" && node.op !== "not") return chosen.get(node) ?? node;
    let result = memo.get(node);
    if (result === undefined) {
      work++;
      const [a, b] = node.args.map((arg) => evaluate(arg, memo));
      const decisive = node.op === "or";
      if (node.op === "not") result = typeof a === "boolean" ? !a : a;
      else if (a === decisive || b === decisive) result = decisive;
      else result = typeof a === "boolean" ? b : a;
      memo.set(node, result);
    }
    return result;
  }

  function search(): boolean {
    const memo = new Map<Node, boolean | Node>();
    const results = facts.map(([condition]) => evaluate(condition, memo));
    if (results.some((result, i) => result === !facts[i][1])) return false;
    const open = results.find((result) => typeof result !== "boolean");
    if (!open || work > MOST_WORK) return true;
    const found = [true, false].some((truth) => chosen.set(open, truth) && search());
    chosen.delete(open);
    return found;
  }

  return search();
}
