/**
 * What conditions can do together. A comparison of unknowns is taken as free to be true or false. But a *chosen*
 * number, one that is made of constants and of choices among them like the ends of a binary search, is computed.
 */
import { isCondition, type Node } from "../../graph/graph.ts";
import { Lookup } from "../../graph/lookup.ts";
import { type Arithmetic, ON_NUMBERS } from "../../graph/operations.ts";

/** Evaluations of a node; a few tens of milliseconds. */
const MOST_WORK = 500_000;
/** Evaluation recurs. */
const DEEPEST_CHOICE = 600;

export type Fact = readonly [condition: Node, holds: boolean];

const isLogic = ({ op }: Node): boolean => op === "and" || op === "or" || op === "not";

const chosenNumbers = new WeakMap<Node, boolean>();

export function isChosen(node: Node, depth = DEEPEST_CHOICE): boolean {
  if (!node.args.length) return node.op === "constant";
  let found = chosenNumbers.get(node);
  if (found === undefined) {
    const isArithmetic = !node.opaque || node.opaque instanceof Lookup;
    found = depth > 0 && isArithmetic && node.args.every((arg) => isCondition(arg) || isChosen(arg, depth - 1));
    chosenNumbers.set(node, found);
  }
  return found;
}

/** Whether there is more to know about a condition than that its comparisons are true or false. */
export const comparesChosen = (condition: Node, depth = 4): boolean =>
  isLogic(condition)
    ? depth > 0 && condition.args.some((arg) => comparesChosen(arg, depth - 1))
    : condition.args.some((arg) => arg.op !== "constant" && isChosen(arg));

/** A number, or a free comparison that it still depends on. */
type Outcome = number | Node;

/** Tries both outcomes of one free comparison at a time. */
class Search {
  private readonly assumed = new Map<Node, number>();
  private work = 0;

  constructor(
    private readonly facts: readonly Fact[],
    private readonly mostWork: number,
  ) {}

  /** Whether `accepts` the value of `wanted` in some case where the facts hold. Undefined if that takes too long. */
  finds(wanted: Node | undefined, accepts: (value: number) => boolean): boolean | undefined {
    const memo = new Map<Node, Outcome>();
    let open: Node | undefined;
    for (const [condition, holds] of this.facts) {
      const outcome = this.evaluate(condition, memo);
      if (outcome === Number(!holds)) return false;
      if (typeof outcome !== "number") open ??= outcome;
    }
    const value = open ?? (wanted ? this.evaluate(wanted, memo) : 0);
    if (typeof value === "number") return accepts(value);
    if (this.work > this.mostWork) return undefined;
    let found: boolean | undefined = false;
    for (const truth of [1, 0]) {
      this.assumed.set(value, truth);
      if (found === false) found = this.finds(wanted, accepts);
    }
    this.assumed.delete(value);
    return found;
  }

  private evaluate(node: Node, memo: Map<Node, Outcome>): Outcome {
    if (node.op === "constant") return node.value;
    let outcome = memo.get(node);
    if (outcome === undefined) {
      this.work++;
      outcome = this.compute(node, memo);
      memo.set(node, outcome);
    }
    return outcome;
  }

  private compute(node: Node, memo: Map<Node, Outcome>): Outcome {
    const { op, args, opaque } = node;
    if (op === "select") {
      const test = this.evaluate(args[0], memo);
      return typeof test === "number" ? this.evaluate(args[test ? 1 : 2], memo) : test;
    }
    const isFree = isCondition(node) && !isLogic(node) && !args.every((arg) => isChosen(arg));
    const values = args.map((arg) => (isFree && !isChosen(arg) ? 0 : this.evaluate(arg, memo)));
    if ((op === "and" || op === "or") && values.includes(Number(op === "or"))) return Number(op === "or");
    const open = values.find((value) => typeof value !== "number");
    if (open) return open;
    const numbers = values as number[];
    // Nothing compares with what is read past the end of an array.
    if (isFree) return numbers.includes(Number.NaN) ? 0 : (this.assumed.get(node) ?? node);
    return opaque ? opaque.evaluate(numbers) : ON_NUMBERS[op as Arithmetic](numbers[0], numbers[1], 0);
  }
}

/** Whether the facts can hold together. Undefined if finding out takes too long. */
export const isSatisfiable = (facts: readonly Fact[], mostWork = MOST_WORK): boolean | undefined =>
  new Search(facts, mostWork).finds(undefined, () => true);

/** Every value that a chosen number can have, in order. Undefined for another number, or if it takes too long. */
export function valuesOf(number: Node): number[] | undefined {
  const values = new Set<number>();
  const isComplete =
    isChosen(number) && new Search([], MOST_WORK).finds(number, (value) => !values.add(value)) === false;
  return isComplete ? [...values].sort((a, b) => a - b) : undefined;
}
