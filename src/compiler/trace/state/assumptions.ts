import { isCondition, Node } from "../../graph/graph.ts";
import { type Algebra, plainNumber } from "../algebra.ts";
import { type Alternative, Choice, type Value } from "../values.ts";
import { comparesChosen, isSatisfiable } from "./satisfiable.ts";

/** Conditions share their parts, so an unlimited search could take exponential time. Giving up is always safe. */
const DEEPEST_SEARCH = 5;

/** Enough to follow every way through a binary search of 50,000 entries, in a few seconds. */
const MOST_WORK_FOR_A_LOOP = 4e7;

/** Past this many, only the facts about chosen numbers are worth their time. */
const FEW_FACTS = 32;

/** The conditions known to hold, or not to hold, on the path being traced. */
export class Assumptions {
  private readonly known = new Map<Node, boolean>();
  private readonly order: Node[] = [];

  constructor(private readonly algebra: Algebra) {}

  get size(): number {
    return this.order.length;
  }

  assume(condition: Node, holds: boolean): void {
    const facts: [Node, boolean][] = [[condition, holds]];
    for (const [node, truth] of facts) {
      if (node.op === "constant" || this.known.has(node)) continue;
      this.known.set(node, truth);
      this.order.push(node);
      if (node.op === "not") facts.push([node.args[0], !truth]);
      else if (node.op === (truth ? "and" : "or")) facts.push([node.args[0], truth], [node.args[1], truth]);
    }
  }

  truncate(size: number): void {
    while (this.order.length > size) this.known.delete(this.order.pop() as Node);
  }

  /** Undefined when the condition could go either way. */
  decide(condition: Node, depth: number = DEEPEST_SEARCH): boolean | undefined {
    const { op, args } = condition;
    if (op === "constant") return condition.value !== 0;
    const known = this.known.get(condition);
    if (known !== undefined || depth === 0) return known;
    if (op !== "not" && op !== "and" && op !== "or") return undefined;

    const first = this.decide(args[0], depth - 1);
    if (op === "not") return first === undefined ? undefined : !first;
    const second = this.decide(args[1], depth - 1);
    const decisive = op === "or";
    if (first === decisive || second === decisive) return decisive;
    return first === second ? first : undefined;
  }

  /** The value without the alternatives that this path rules out. */
  narrow(value: Value): Value {
    if (this.order.length === 0) return value;
    if (value instanceof Choice) {
      const first = value.alternatives.find(({ guard }) => this.decide(guard) !== false);
      return first && this.decide(first.guard) ? first.value : value;
    }
    if (!(value instanceof Node)) return value;
    if (isCondition(value)) return this.decide(value) ?? value;

    let node = value;
    // Only the whole select is known to stand for `undefined` where it is NaN.
    while (node.op === "select" && !this.algebra.undefinedWhen.has(node)) {
      const holds = this.decide(node.args[0]);
      if (holds === undefined) break;
      node = node.args[holds ? 1 : 2];
    }
    return plainNumber(node);
  }

  /** Whether the condition can hold on this path. Undefined if finding out takes too long. */
  allows(condition: Node): boolean | undefined {
    const facts = [...this.known].filter(([fact]) => comparesChosen(fact, 0) || this.order.length < FEW_FACTS);
    return isSatisfiable([[condition, true], ...facts], MOST_WORK_FOR_A_LOOP);
  }

  /** The alternatives that can be the one on this path. It is thorough and slow, so it is the last step before a refusal. */
  possible(alternatives: readonly Alternative[]): Alternative[] {
    const facts = [...this.known];
    return alternatives.filter(({ guard }) => {
      const canHold = isSatisfiable([[guard, true], ...facts]) ?? true;
      facts.push([guard, false]);
      return canHold;
    });
  }
}
