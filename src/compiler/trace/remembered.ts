/**
 * A function that remembers its last argument and value traces as `x === last ? value : f(x)`. That has the right
 * value everywhere, but the wrong slope at `last`, which may well be the guess. So it becomes f(x).
 */
import { type Graph, isConstant, type Node } from "../graph/graph.ts";
import { inputsOf, interpreter, operationCount, template } from "../graph/walk.ts";

/** The graph's own f(last) may differ from JavaScript's in the last bits. */
const ROUNDING = 1e-12;

/** Operations to look through in all, so that a long chain of `===` does not take quadratic time. */
const MOST_WORK = 100_000;

export class Remembered {
  /** The comparisons that the user's own `===` made. */
  readonly asked = new Set<Node>();
  private work = 0;

  constructor(private readonly graph: Graph) {}

  /** The side of `test ? a : b` that gives the other's value too, if the test asks whether numbers are the same. */
  generalSide(test: Node, a: Node, b: Node): Node | undefined {
    if (!this.asked.size) return undefined;
    if (this.covers(b, a, this.equalities(test, true))) return b;
    return this.covers(a, b, this.equalities(test, false)) ? a : undefined;
  }

  private covers(general: Node, special: Node, equalities: readonly Node[]): boolean {
    const isChain = general.op === "select" && this.asked.has(general.args[0]);
    if (!equalities.length || isConstant(general) || isChain || this.work > MOST_WORK) return false;
    this.work += operationCount([special, general]);
    const same = equalities.map(({ args: [x, y] }): [Node, Node] => (isConstant(y) ? [x, y] : [y, x]));
    const [kept, again] = template(this.graph, [special, general])(same);
    if (kept === again) return true;
    if (!isConstant(special) || inputsOf([again]).size) return false;
    return Math.abs(interpreter([again], [])([])[0] - kept.value) <= ROUNDING * Math.abs(kept.value);
  }

  /** Those of the asked comparisons that are true whenever the condition has this truth. */
  private equalities(condition: Node, truth: boolean, depth = 8): Node[] {
    if (condition.op === "eq") return truth && this.asked.has(condition) ? [condition] : [];
    const passes = condition.op === "not" || condition.op === (truth ? "and" : "or");
    if (!passes || depth === 0) return [];
    return condition.args.flatMap((arg) => this.equalities(arg, truth !== (condition.op === "not"), depth - 1));
  }
}
