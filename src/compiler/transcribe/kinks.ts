/**
 * Newton's method cannot settle on a kink. Where a larger max(a, b) can only do harm, it is replaced by a new unknown
 * that is at least a and at least b: the optimum is the same, and the problem is smooth. So too for abs and min.
 */
import type { Graph, Node } from "../graph/graph.ts";
import { type Sign, signOf } from "../graph/signs.ts";
import type { Flow } from "../graph/stage.ts";
import { inputsOf, reachable, template } from "../graph/walk.ts";
import { KINKS, withConditionalKinks, withSharedKinks } from "./conditional-kinks.ts";

/** A new unknown, which must be at least each of the pieces. */
export interface Kink {
  size: Node;
  pieces: Node[];
  /**
   * The size of a norm is positive, and its one piece is norm² / size, which is smooth where the norm is not.
   * An entry, such as one of a norm, equals its one piece.
   */
  role?: "norm" | "entry";
  /** For each piece, an increment of an implicit flow whose quadrature is added to it. */
  increments?: Node[];
}

/** What is known of the inputs. */
export interface InputFacts {
  varies(input: Node): boolean;
  sign(input: Node): Sign;
  isHeldControl(input: Node): boolean;
}

/** The fraction of the stage is no unknown, and is never negative. */
export const factsWithin = (flow: Flow, facts: InputFacts): InputFacts => ({
  ...facts,
  varies: (input) => input !== flow.fraction && facts.varies(input),
  sign: (input) => (input === flow.fraction ? 1 : facts.sign(input)),
});

/** People add so small a constant under a root only to guard its derivative, and the tip stays all but sharp. */
const LARGEST_GUARD = 1e-6;

/** Enough for a sum of four absolute values. The count doubles with each further one. */
const MOST_PIECES = 16;

/** Expressions with no new unknowns, whose largest is that of the lifted ones. Undefined if there would be too many. */
export function piecesOf(graph: Graph, lifted: readonly Node[], kinks: readonly Kink[]): readonly Node[] | undefined {
  let found = lifted;
  for (const { size, pieces } of kinks.toReversed()) {
    const withPiece = template(graph, found);
    found = [...new Set(pieces.flatMap((piece) => withPiece([[size, piece]])))];
    if (found.length > MOST_PIECES) return undefined;
  }
  return found;
}

/** Whether the product is a positive constant times x, as the first two factors of 4·x·x are. */
const isMultiple = ({ op, args }: Node, x: Node): boolean =>
  op === "mul" && args.includes(x) && args.some(({ value }) => value > 0);

/** The entries of a sum of squares that can vanish, or nearly. */
function entriesOf(sum: Node): Node[] | undefined {
  const [terms, entries] = [new Set([sum]), new Set<Node>()];
  for (const { op, args, value } of terms) {
    if (value >= 0 && value <= LARGEST_GUARD) continue;
    if (op === "add") terms.add(args[0]).add(args[1]);
    else if (op !== "mul") return undefined;
    else if (args[0] === args[1]) entries.add(args[0]);
    else if (isMultiple(args[1], args[0])) entries.add(args[0]);
    else if (args.some(({ value }) => value > 0)) terms.add(args[0].value > 0 ? args[1] : args[0]);
    else return undefined;
  }
  return [...entries];
}

/** An expression with its lower limit, if it has one. */
export interface Floor {
  node: Node;
  min?: Node;
}

/** As a throttle's lower limit keeps the thrust. Such a norm is smooth wherever it is allowed. */
export const isKeptFromZero = (norm: Node, floors: readonly Floor[]): boolean =>
  floors.some(({ node, min }) => (node === norm || node === norm.args[0]) && min && !(min.value <= 0));

/**
 * For a norm under a fixed limit: the same, but a parabola within half that limit. The tip is far from the limit, yet a
 * barrier on the row has a kink there, on which iterates get stuck. Any other expression stays as it is.
 */
export function withRoundTip(graph: Graph, value: Node, limit: Node): Node {
  if (value.op !== "sqrt" || !entriesOf(value.args[0])) return value;
  const radius = graph.mul(0.5, limit);
  const parabola = graph.mul(0.5, graph.add(graph.div(value.args[0], radius), radius));
  return graph.select(graph.less(value, radius), parabola, value);
}

/**
 * The unknowns that lift √squares, its size last. Near the tip the direction is entry / size, so an entry such as
 * x − 3, which has lost its digits there, becomes an unknown of its own.
 */
export function normKinks(graph: Graph, facts: InputFacts, squares: Node, counts: Node = graph.one): Kink[] {
  const cancels = (entry: Node): boolean =>
    reachable([entry]).some(({ op }) => op === "add" || op === "sub") && [...inputsOf([entry])].some(facts.varies);
  const entries = (entriesOf(squares) ?? [])
    .filter(cancels)
    .map((entry): Kink => ({ size: graph.input(), pieces: [entry], role: "entry" }));
  const [own] = template(graph, [squares])(entries.map(({ size, pieces }) => [pieces[0], size]));
  const size = graph.input();
  return [...entries, { size, pieces: [graph.div(graph.select(counts, own, 0), size)], role: "norm" }];
}

export class KinkLifter {
  /** The expression, with every kink as abs, max or min. */
  readonly root: Node;
  /** Inner kinks come before the ones that contain them. */
  readonly kinks: Kink[] = [];
  private readonly varying = new Set<Node>();
  /** The nodes from which sums and products lead down to a kink. */
  private readonly kinked = new Set<Node>();

  constructor(
    private readonly graph: Graph,
    private readonly facts: InputFacts,
    private readonly expression: Node,
    /** Which norms count as kinks. A coast arc rests on the tip of one, and so does a miss of zero. */
    liftsNorm: (norm: Node) => boolean = () => true,
  ) {
    this.root = withSharedKinks(graph, withConditionalKinks(graph, expression, facts.varies));
    for (const node of reachable([this.root])) {
      const { op, args } = node;
      if (op === "input" ? facts.varies(node) : args.some((arg) => this.varying.has(arg))) this.varying.add(node);
      const [left, right] = args.map((arg) => this.kinked.has(arg));
      const isSum = op === "add" || op === "sub" || op === "neg";
      const leads = isSum ? left || right : op === "mul" ? left !== right : op === "div" && left && !right;
      const isNorm = op === "sqrt" && entriesOf(args[0]) && liftsNorm(node);
      if (leads || ((KINKS.has(op) || isNorm) && this.varying.has(node))) this.kinked.add(node);
    }
  }

  /** An expression with the same least value as weight·root. */
  lift(root: Node, weight: Node = this.graph.one): Node {
    const { graph } = this;
    const before = this.kinks.length;
    const terms = this.termsOf(root, weight).map(([node, share]) =>
      this.kinked.has(node) ? this.liftKink(node, share) : graph.mul(share, node),
    );
    if (this.kinks.length > before) return graph.sum(terms);
    return graph.mul(weight, root === this.root ? this.expression : root);
  }

  /** The kinks among the terms of a sum, each with its weight. */
  kinksIn(root: Node): [kink: Node, weight: Node][] {
    return this.termsOf(root, this.graph.one).filter(
      ([node, weight]) => this.kinked.has(node) && !this.sharesUnknowns(node, weight),
    );
  }

  /** weight·root as a weighted sum of kinks and of smooth terms. */
  private termsOf(root: Node, weight: Node): [Node, Node][] {
    const { graph } = this;
    if (!this.kinked.has(root)) return [[root, weight]];
    const weights = new Map([[root, weight]]);
    const pass = (node: Node, share: Node): void => void weights.set(node, graph.add(weights.get(node) ?? 0, share));
    const terms: [Node, Node][] = [];
    for (const node of reachable([root]).reverse()) {
      const share = weights.get(node);
      if (!share) continue;
      const [a, b] = node.args;
      if (!this.kinked.has(node) || KINKS.has(node.op) || node.op === "sqrt") terms.push([node, share]);
      else if (node.op === "mul") pass(this.kinked.has(a) ? a : b, graph.mul(share, this.kinked.has(a) ? b : a));
      else if (node.op === "div") pass(a, graph.div(share, b));
      else {
        pass(a, node.op === "neg" ? graph.neg(share) : share);
        if (b) pass(b, node.op === "sub" ? graph.neg(share) : share);
      }
    }
    return terms;
  }

  /** The smooth or inner expressions whose largest is sign·node. */
  branches(node: Node, sign: 1 | -1): [Node, 1 | -1][] {
    if (!this.kinked.has(node)) return [[node, sign]];
    const [a, b] = node.args;
    if (node.op === "neg") return this.branches(a, sign > 0 ? -1 : 1);
    if (node.op === "abs" && sign > 0) return [...this.branches(a, 1), ...this.branches(a, -1)];
    if (node.op === (sign > 0 ? "max" : "min")) return [...this.branches(a, sign), ...this.branches(b, sign)];
    return [[node, sign]];
  }

  /** v·|v| and its like are smooth as they stand. */
  private sharesUnknowns(kink: Node, weight: Node): boolean {
    const own = inputsOf([kink]);
    return [...inputsOf([weight])].some((input) => own.has(input) && this.facts.varies(input));
  }

  private liftKink(node: Node, weight: Node): Node {
    const { graph, facts } = this;
    const harmful = node.op === "min" ? -1 : 1;
    const facing = graph.mul(harmful, weight);
    const sign = signOf(facing, facts.sign);
    if (sign < 0 || (sign === 0 && [...inputsOf([weight])].some(facts.varies)) || this.sharesUnknowns(node, weight))
      return graph.mul(weight, node);
    // A fixed parameter may change its sign between solves, so only its harmful part is lifted.
    const lifted = sign > 0 ? facing : graph.apply("max", facing, 0);
    const left = sign > 0 ? graph.zero : graph.mul(graph.mul(harmful, graph.apply("min", facing, 0)), node);
    if (node.op === "sqrt") return graph.add(this.liftNorm(node, lifted), left);
    const pieces = this.branches(node, harmful).map(([piece, side]) => this.lift(piece, graph.mul(side, lifted)));
    const size = graph.input();
    this.kinks.push({ size, pieces });
    return graph.add(size, left);
  }

  /** Where a fixed weight is zero, nothing would hold the size down, so there it is that of a zero vector, in full. */
  private liftNorm({ args: [squares] }: Node, weight: Node): Node {
    const { graph } = this;
    const counts = [...inputsOf([weight])].some(this.facts.varies) ? graph.one : graph.less(0, weight);
    this.kinks.push(...normKinks(graph, this.facts, squares, counts));
    return graph.mul(graph.select(counts, weight, 1), this.kinks[this.kinks.length - 1].size);
  }
}
