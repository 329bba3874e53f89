import { type Arithmetic, CONDITIONS, ON_NUMBERS, type Operation } from "./operations.ts";

/** A function that the graph cannot see into. Two calls are one node when this object and the arguments agree. */
export interface Opaque {
  evaluate(args: readonly number[]): number;
  /** The derivative by one argument; absent or undefined where it is zero. */
  partial?(index: number): Opaque | undefined;
  /** The call in simpler operations, for generated code. Without it, the code calls back to `evaluate`. */
  expand?(graph: Graph, args: readonly Node[]): Node;
}

/** One expression. Ids rise from arguments to results, so sorting by id is a topological order. */
export class Node {
  /** For `reachable`: the last of its walks that met this node. */
  walk = 0;

  constructor(
    readonly id: number,
    readonly op: Operation,
    readonly args: readonly Node[],
    /** The value of a constant; NaN otherwise. */
    readonly value: number,
    readonly opaque: Opaque | undefined,
  ) {}
}

/** A number stands for a constant wherever a node is expected. */
export type Operand = Node | number;

export class GraphTooLarge extends Error {
  constructor() {
    super(`more than ${MOST_NODES} operations`);
  }
}

/** Far above real models (a 33-state chain needs under 1% of it), and reached within seconds. */
export const MOST_NODES = 2 ** 22;

const NO_ARGS: readonly Node[] = [];
const COMMUTATIVE: ReadonlySet<Operation> = new Set(["add", "mul", "min", "max", "eq", "and", "or"]);
const SPOILT_BY_NAN: ReadonlySet<Operation> = new Set(["add", "sub", "mul", "div", "min", "max", "atan2"]);
/** Up to this power, repeated squaring is both faster and as accurate as exp(b log a). */
const LARGEST_EXPANDED_POWER = 32;

export const isNaNConstant = (node: Node): boolean => node.op === "constant" && Number.isNaN(node.value);

export const isConstant = (node: Node, value?: number): boolean =>
  node.op === "constant" && (value === undefined || node.value === value);

/** Whether a node is true or false, not a number. Constants 1 and 0 serve as both. */
export const isCondition = (node: Node): boolean => CONDITIONS.has(node.op);

/** Builds expressions, sharing equal ones and simplifying as it goes. A product with the constant 0 is 0. */
export class Graph {
  private count = 0;
  private readonly constants = new Map<number, Node>();
  private readonly signedZeros: Node[] = [];
  private readonly shared = new Map<Operation | Opaque, Map<number | string, Node>>();
  /** Whether any call so far can be written out in simpler operations. */
  hasExpansions = false;
  readonly zero: Node = this.constant(0);
  readonly one: Node = this.constant(1);

  get size(): number {
    return this.count;
  }

  /** A new leaf, distinct from every other. */
  input(): Node {
    return this.create("input", NO_ARGS);
  }

  constant(value: number): Node {
    let node = this.constants.get(value);
    if (!node) {
      node = this.create("constant", NO_ARGS, value + 0);
      this.constants.set(value, node);
    }
    return node;
  }

  /** A zero that keeps its sign, and that no rule simplifies. */
  signedZero(zero: number): Node {
    const index = Number(Object.is(zero, -0));
    this.signedZeros[index] ??= this.create("constant", NO_ARGS, zero);
    return this.signedZeros[index];
  }

  node(operand: Operand): Node {
    return typeof operand === "number" ? this.constant(operand) : operand;
  }

  /** Any operation by name, with the simplifications of its own method. */
  apply(op: Arithmetic, ...operands: Operand[]): Node {
    const [a, b, c] = operands;
    switch (op) {
      case "add":
      case "sub":
      case "mul":
      case "div":
      case "pow":
      case "and":
      case "or":
        return this[op](a, b);
      case "neg":
      case "not":
        return this[op](a);
      case "select":
        return this.select(a, b, c);
      default:
        return this.intern(
          op,
          operands.map((operand) => this.node(operand)),
        );
    }
  }

  call(opaque: Opaque, operands: readonly Operand[]): Node {
    if (opaque.expand) this.hasExpansions = true;
    return this.share(
      "call",
      operands.map((operand) => this.node(operand)),
      opaque,
    );
  }

  neg(operand: Operand): Node {
    const a = this.node(operand);
    if (a.op === "neg") return a.args[0];
    return this.intern("neg", [a]);
  }

  add(left: Operand, right: Operand): Node {
    const a = this.node(left);
    const b = this.node(right);
    if (a === this.zero) return b;
    if (b === this.zero) return a;
    if (b.op === "neg") return this.sub(a, b.args[0]);
    if (a.op === "neg") return this.sub(b, a.args[0]);
    return this.intern("add", [a, b]);
  }

  sub(left: Operand, right: Operand): Node {
    const a = this.node(left);
    const b = this.node(right);
    if (b === this.zero) return a;
    if (a === this.zero) return this.neg(b);
    if (b.op === "neg") return this.add(a, b.args[0]);
    if (a.op === "neg") return this.neg(this.add(a.args[0], b));
    return this.intern("sub", [a, b]);
  }

  mul(left: Operand, right: Operand): Node {
    let a = this.node(left);
    let b = this.node(right);
    if (b.op === "constant") [a, b] = [b, a];
    if (a === this.zero || b === this.zero) return this.zero;
    if (a === this.one) return b;
    // Signs move outward, where a sum absorbs them.
    if (a.op === "neg") return this.neg(this.mul(a.args[0], b));
    if (b.op === "neg") return this.neg(this.mul(a, b.args[0]));
    if (a.op === "constant" && b.op !== "constant" && a.value < 0) return this.neg(this.mul(-a.value, b));
    return this.intern("mul", [a, b]);
  }

  div(left: Operand, right: Operand): Node {
    const a = this.node(left);
    const b = this.node(right);
    if (b.op === "constant" && a.op !== "constant" && Number.isFinite(1 / b.value)) return this.mul(a, 1 / b.value);
    if (a.op === "neg") return this.neg(this.div(a.args[0], b));
    if (b.op === "neg") return this.neg(this.div(a, b.args[0]));
    return this.intern("div", [a, b]);
  }

  pow(base: Operand, exponent: Operand): Node {
    const a = this.node(base);
    const b = this.node(exponent);
    const power = b.value;
    if (a.op === "constant" || !Number.isInteger(2 * power) || Math.abs(power) > LARGEST_EXPANDED_POWER) {
      return this.intern("pow", [a, b]);
    }
    if (power < 0) return this.div(1, this.pow(a, -power));
    if (power === 0) return this.one;
    if (!Number.isInteger(power)) return this.mul(this.pow(a, power - 0.5), this.apply("sqrt", a));
    if (power % 2 === 1) return this.mul(this.pow(a, power - 1), a);
    const half = this.pow(a, power / 2);
    return this.mul(half, half);
  }

  not(operand: Operand): Node {
    const a = this.node(operand);
    return a.op === "not" ? a.args[0] : this.intern("not", [a]);
  }

  and(left: Operand, right: Operand): Node {
    const a = this.node(left);
    const b = this.node(right);
    if (a === this.one || a === b) return b;
    if (b === this.one) return a;
    if (a === this.zero || b === this.zero || opposite(a, b)) return this.zero;
    return this.intern("and", [a, b]);
  }

  or(left: Operand, right: Operand): Node {
    const a = this.node(left);
    const b = this.node(right);
    if (a === this.zero || a === b) return b;
    if (b === this.zero) return a;
    if (a === this.one || b === this.one || opposite(a, b)) return this.one;
    return this.intern("or", [a, b]);
  }

  /** `whenTrue` and `whenFalse` are numbers, never conditions. */
  select(test: Operand, whenTrue: Operand, whenFalse: Operand): Node {
    const condition = this.node(test);
    const a = this.node(whenTrue);
    const b = this.node(whenFalse);
    if (condition.op === "constant") return condition.value ? a : b;
    if (a === b) return a;
    if (condition.op === "not") return this.select(condition.args[0], b, a);
    return this.share("select", [condition, a, b]);
  }

  /** Adds in pairs, so that the processor can overlap the additions. */
  sum(operands: readonly Operand[]): Node {
    const terms = operands.map((operand) => this.node(operand)).filter((term) => term !== this.zero);
    const total = (from: number, to: number): Node =>
      to - from === 1 ? terms[from] : this.add(total(from, (from + to) >> 1), total((from + to) >> 1, to));
    return terms.length ? total(0, terms.length) : this.zero;
  }

  dot(left: readonly Operand[], right: readonly Operand[]): Node {
    return this.sum(left.map((factor, i) => this.mul(factor, right[i])));
  }

  abs(operand: Operand): Node {
    const a = this.node(operand);
    return this.intern("abs", [a.op === "neg" ? a.args[0] : a]);
  }

  less(left: Operand, right: Operand): Node {
    return this.apply("lt", left, right);
  }

  /** For one argument or two. */
  private intern(op: Arithmetic, args: Node[]): Node {
    const a = args[0];
    const b = args[args.length - 1];
    if (a.op === "constant" || b.op === "constant") {
      if (a.op === b.op) return this.constant((ON_NUMBERS[op] as (a: number, b: number) => number)(a.value, b.value));
      if ((isNaNConstant(a) || isNaNConstant(b)) && SPOILT_BY_NAN.has(op)) return this.constant(Number.NaN);
    }
    if (a.id > b.id && COMMUTATIVE.has(op)) args.reverse();
    return this.share(op, args);
  }

  private share(op: Operation, args: readonly Node[], opaque?: Opaque): Node {
    let known = this.shared.get(opaque ?? op);
    if (!known) {
      known = new Map();
      this.shared.set(opaque ?? op, known);
    }
    const key = keyOf(args);
    let node = known.get(key);
    if (!node) {
      node = this.create(op, args, Number.NaN, opaque);
      known.set(key, node);
    }
    return node;
  }

  private create(op: Operation, args: readonly Node[], value = Number.NaN, opaque?: Opaque): Node {
    if (this.count >= MOST_NODES) throw new GraphTooLarge();
    return new Node(this.count++, op, args, value, opaque);
  }
}

const opposite = (a: Node, b: Node): boolean =>
  (a.op === "not" && a.args[0] === b) || (b.op === "not" && b.args[0] === a);

/** Szudzik's pairing keeps the key a small integer, which hashes fastest, for all but the largest graphs. */
function keyOf(args: readonly Node[]): number | string {
  if (args.length === 1) return args[0].id;
  if (args.length !== 2) return args.map((arg) => arg.id).join();
  const a = args[0].id;
  const b = args[1].id;
  return a >= b ? a * a + a + b : b * b + a;
}
