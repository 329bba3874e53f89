import type { Node } from "../../graph/graph.ts";
import { type Algebra, plainNumber, plainTruth } from "../algebra.ts";
import { type Alternative, Choice, isNumeric, isTruth, type Value } from "../values.ts";

/** One value that stands for all the alternatives: a select where they are numbers, else a Choice. */
export function merge(algebra: Algebra, alternatives: readonly Alternative[]): Value {
  const last = alternatives[alternatives.length - 1].value;
  if (alternatives.every(({ value }) => Object.is(value, last))) return last;

  const numeric = alternatives.every(({ value }) => isNumeric(value));
  if (!numeric && !alternatives.every(({ value }) => isTruth(value))) return choice(algebra, alternatives);

  let merged = last as Node;
  for (let i = alternatives.length - 2; i >= 0; i--) {
    const { guard, value } = alternatives[i] as Alternative<Node>;
    merged = numeric ? algebra.selectNumber(guard, value, merged) : algebra.selectTruth(guard, value, merged);
  }
  return numeric ? plainNumber(merged) : plainTruth(merged);
}

function choice(algebra: Algebra, alternatives: readonly Alternative[]): Value {
  const { graph } = algebra;
  let flat: Alternative[] = [];
  alternatives.forEach(({ guard, value }, i) => {
    const outer = i === alternatives.length - 1 ? graph.one : guard;
    if (!(value instanceof Choice)) flat.push({ guard: outer, value });
    else
      for (const inner of value.alternatives) flat.push({ guard: graph.and(outer, inner.guard), value: inner.value });
  });
  if (new Set(flat.map(({ value }) => value)).size < flat.length) flat = withoutRepeats(algebra, flat);
  return flat.length === 1 ? flat[0].value : new Choice(flat);
}

/** Each value once, so that a Choice does not double with every branch that passes it on. */
function withoutRepeats({ graph }: Algebra, alternatives: readonly Alternative[]): Alternative[] {
  const guards = new Map<Value, Node>();
  let noneYet = graph.one;
  for (const { guard, value } of alternatives) {
    guards.set(value, graph.or(guards.get(value) ?? graph.zero, graph.and(noneYet, guard)));
    noneYet = graph.and(noneYet, graph.not(guard));
  }
  return [...guards].map(([value, guard], i) => ({ guard: i === guards.size - 1 ? graph.one : guard, value }));
}
