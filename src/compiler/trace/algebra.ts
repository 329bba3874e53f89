import { DataRead } from "../graph/data-read.ts";
import { REMAINDER, SNAPPED } from "../graph/exact-operations.ts";
import { type Graph, isCondition, isNaNConstant, Node, type Operand } from "../graph/graph.ts";
import type { Arithmetic, Operation } from "../graph/operations.ts";
import { Remembered } from "./remembered.ts";
import type { Truth } from "./values.ts";

/** A quotient that comes through these can still be a whole number, or equal to a threshold. */
const EXACT_OPERATIONS: ReadonlySet<Operation> = new Set(["add", "sub", "mul", "div", "neg", "abs", "min", "max"]);
const DEEPEST_EXACT_QUOTIENT = 5;

/** `y > 0 ? y : 0` screens out the NaN of these, which a maximum would pass on. */
const PARTIAL_OPERATIONS: ReadonlySet<Operation> = new Set(["log", "log1p", "asin", "acos", "acosh", "atanh", "pow"]);

export const plainNumber = (node: Node): number | Node => (node.op === "constant" ? node.value : node);

export const plainTruth = (node: Node): Truth => (node.op === "constant" ? node.value !== 0 : node);

/** JavaScript's numbers and booleans on the graph, where their meaning differs from the graph's own. */
export class Algebra {
  private readonly quotients = new Map<Node, [dividend: Node, divisor: number]>();
  private readonly inexactForms = new Map<Node, Node>();
  private readonly dataReads = new Map<string, DataRead>();
  private readonly remembered: Remembered;
  /** For a read at an unknown index: when it is `undefined`, which the graph holds as NaN. */
  readonly undefinedWhen = new Map<Node, Node>();

  constructor(readonly graph: Graph) {
    this.remembered = new Remembered(graph);
  }

  number(value: number | Truth): Node {
    if (!(value instanceof Node)) return this.graph.constant(Number(value));
    return isCondition(value) ? this.graph.select(value, 1, 0) : value;
  }

  condition(truth: Truth): Node {
    return truth instanceof Node ? truth : this.graph.constant(Number(truth));
  }

  not(truth: Truth): Truth {
    return truth instanceof Node ? this.graph.not(truth) : !truth;
  }

  isNonzero(a: Node): Node {
    const { graph } = this;
    if (a.op === "select" && a.args[1] === graph.one && a.args[2] === graph.zero) return a.args[0];
    return graph.or(this.compare("lt", a, graph.zero), this.compare("lt", graph.zero, a));
  }

  isIndex(index: Node, length: number): Node {
    const { graph } = this;
    const inRange = graph.and(graph.apply("le", 0, index), graph.apply("lt", index, length));
    return graph.and(inRange, graph.apply("eq", graph.apply("floor", index), index));
  }

  /** The same object for the same entries, so that equal reads are one node. */
  dataRead(entries: readonly Node[]): DataRead {
    const key = `${entries[0].id} ${entries.length}`;
    const read = this.dataReads.get(key) ?? new DataRead(entries);
    this.dataReads.set(key, read);
    return read;
  }

  compare(op: "lt" | "le" | "eq", a: Node, b: Node): Node {
    if (isNaNConstant(a) || isNaNConstant(b)) return this.graph.zero;
    return this.graph.apply(op, this.exact(a), this.exact(b));
  }

  /** The user's own `a === b`. */
  isSame(a: Node, b: Node): Node {
    const same = this.compare("eq", a, b);
    this.remembered.asked.add(same);
    return same;
  }

  divide(a: Node, b: Node): Node {
    const quotient = this.graph.div(a, b);
    const product = quotient.op === "neg" ? quotient.args[0] : quotient;
    if (b.op === "constant" && product.op === "mul" && !Number.isInteger(Math.log2(Math.abs(b.value)))) {
      this.quotients.set(product, [a, product === quotient ? b.value : -b.value]);
    }
    return quotient;
  }

  remainder(a: Node, b: Node): Node {
    return this.graph.call(REMAINDER, [this.exact(a), this.exact(b)]);
  }

  /**
   * The same number with true divisions. The graph turns k / 49 into k · (1/49), which at k = 49 is just under 1:
   * harmless in arithmetic, but wrong by a whole step in a floor, a comparison or an index. So too is a power or a root
   * that is just short of a whole number.
   */
  exact(node: Node, depth: number = DEEPEST_EXACT_QUOTIENT): Node {
    const { graph } = this;
    if (node.op === "pow" || node.op === "cbrt") return this.inPlaceOf(node, graph.call(SNAPPED, [node]));
    if (depth === 0 || !EXACT_OPERATIONS.has(node.op)) return node;
    const quotient = this.quotients.get(node);
    let result: Node;
    if (quotient) {
      const dividend = this.exact(quotient[0], depth - 1);
      // The select only keeps the divisor from being a constant.
      result = graph.div(dividend, graph.select(graph.apply("eq", dividend, dividend), quotient[1], 1));
    } else {
      const args = node.args.map((arg) => this.exact(arg, depth - 1));
      result = args.every((arg, i) => arg === node.args[i]) ? node : graph.apply(node.op as Arithmetic, ...args);
    }
    return this.inPlaceOf(node, result);
  }

  extreme(op: "min" | "max", a: Node, b: Node): Node {
    const neutral = op === "min" ? Number.POSITIVE_INFINITY : Number.NEGATIVE_INFINITY;
    if (a.value === neutral || a === b) return b;
    return b.value === neutral ? a : this.graph.apply(op, a, b);
  }

  selectNumber(test: Node, whenTrue: Operand, whenFalse: Operand): Node {
    const { graph, undefinedWhen } = this;
    const a = graph.node(whenTrue);
    const b = graph.node(whenFalse);
    if (!undefinedWhen.has(a) && !undefinedWhen.has(b))
      return this.asKink(test, a, b) ?? this.remembered.generalSide(test, a, b) ?? graph.select(test, a, b);

    const result = graph.select(test, a, b);
    const missing = this.selectTruth(test, undefinedWhen.get(a) ?? false, undefinedWhen.get(b) ?? false);
    if (result !== a && result !== b) undefinedWhen.set(result, missing);
    return result;
  }

  selectTruth(test: Node, whenTrue: Truth, whenFalse: Truth): Node {
    const { graph } = this;
    const a = this.condition(whenTrue);
    const b = this.condition(whenFalse);
    if (a === b) return a;
    if (a === graph.one) return graph.or(test, b);
    if (b === graph.one) return graph.or(graph.not(test), a);
    return graph.or(graph.and(test, a), graph.and(graph.not(test), b));
  }

  private inPlaceOf(node: Node, exact: Node): Node {
    if (exact !== node) this.inexactForms.set(exact, node);
    return exact;
  }

  /** The select as a minimum, a maximum or an absolute value, if it spells one out. */
  private asKink(test: Node, a: Node, b: Node): Node | undefined {
    if (test.op === "not") return this.asKink(test.args[0], b, a);
    if ((test.op !== "lt" && test.op !== "le") || mayBeNaN(a) || mayBeNaN(b)) return undefined;
    const { graph } = this;
    const [low, high] = test.args.map((arg) => this.inexactForms.get(arg) ?? arg);
    if (a === low && b === high) return this.extreme("min", a, b);
    if (a === high && b === low) return this.extreme("max", a, b);

    const opposite = (a.op === "neg" && a.args[0] === b) || (b.op === "neg" && b.args[0] === a);
    if (!opposite || (low !== graph.zero && high !== graph.zero)) return undefined;
    const [tested, whenPositive] = low === graph.zero ? [high, a] : [low, b];
    if (tested !== a && tested !== b) return undefined;
    const size = graph.apply("abs", tested);
    return whenPositive === tested ? size : graph.neg(size);
  }
}

/** The root of a sum is taken to be a norm. */
const mayBeNaN = (node: Node): boolean =>
  PARTIAL_OPERATIONS.has(node.op) || (node.op === "sqrt" && node.args[0].op !== "add");
