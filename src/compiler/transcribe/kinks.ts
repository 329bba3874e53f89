/**
 * Newton's method cannot settle on a kink. Where a larger max(a, b) can only do harm, it is replaced by a new unknown
 * that is at least a and at least b: the optimum is the same, and the problem is smooth. So too for abs and min.
 */
import type { Graph, Node } from "../graph/graph.ts";
import { type Sign, signOf } from "../graph/signs.ts";
import { inputsOf, reachable, template } from "../graph/walk.ts";
import { withConditionalKinks } from "./conditional-kinks.ts";

/** A new unknown, which must be at least each of the pieces. */
export interface Kink {
  size: Node;
  pieces: Node[];
  /** The size of a norm is positive, and its one piece is norm² / size, which is smooth where the norm is not. */
  isNorm?: boolean;
}

/** What is known of the inputs. */
export interface InputFacts {
  varies(input: Node): boolean;
  sign(input: Node): Sign;
  isHeldControl(input: Node): boolean;
}

const KINKS: ReadonlySet<string> = new Set(["abs", "max", "min"]);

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

/** With no constant term, so that it can vanish. */
function isSumOfSquares(root: Node): boolean {
  const terms = [root];
  for (const { op, args } of terms) {
    if (op === "add") terms.push(...args);
    else if (op !== "mul") return false;
    else if (args[0] !== args[1]) {
      if (!args.some(({ value }) => value > 0)) return false;
      terms.push(args[0].value > 0 ? args[1] : args[0]);
    }
  }
  return true;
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
    expression: Node,
    /** In a cost, a norm of held controls is lifted too: a coast arc rests on its tip. */
    liftsNorms = false,
  ) {
    this.root = withConditionalKinks(graph, expression);
    for (const node of reachable([this.root])) {
      const { op, args } = node;
      if (op === "input" ? facts.varies(node) : args.some((arg) => this.varying.has(arg))) this.varying.add(node);
      const [left, right] = args.map((arg) => this.kinked.has(arg));
      const isSum = op === "add" || op === "sub" || op === "neg";
      const leads = isSum ? left || right : op === "mul" ? left !== right : op === "div" && left && !right;
      const isNorm =
        op === "sqrt" &&
        liftsNorms &&
        isSumOfSquares(args[0]) &&
        [...inputsOf(args)].every((input) => facts.isHeldControl(input) || !facts.varies(input));
      if (leads || ((KINKS.has(op) || isNorm) && this.varying.has(node))) this.kinked.add(node);
    }
  }

  /** An expression with the same least value as weight·root. */
  lift(root: Node, weight: Node = this.graph.one): Node {
    const { graph } = this;
    if (!this.kinked.has(root)) return graph.mul(weight, root);
    const weights = new Map([[root, weight]]);
    const pass = (node: Node, share: Node): void => void weights.set(node, graph.add(weights.get(node) ?? 0, share));
    const before = this.kinks.length;
    const terms: Node[] = [];
    for (const node of reachable([root]).reverse()) {
      const share = weights.get(node);
      if (!share) continue;
      const [a, b] = node.args;
      if (!this.kinked.has(node)) terms.push(graph.mul(share, node));
      else if (KINKS.has(node.op) || node.op === "sqrt") terms.push(this.liftKink(node, share));
      else if (node.op === "mul") pass(this.kinked.has(a) ? a : b, graph.mul(share, this.kinked.has(a) ? b : a));
      else if (node.op === "div") pass(a, graph.div(share, b));
      else {
        pass(a, node.op === "neg" ? graph.neg(share) : share);
        if (b) pass(b, node.op === "sub" ? graph.neg(share) : share);
      }
    }
    return this.kinks.length > before ? graph.sum(terms) : graph.mul(weight, root);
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

  private liftNorm(norm: Node): Node {
    const size = this.graph.input();
    this.kinks.push({ size, pieces: [this.graph.div(norm.args[0], size)], isNorm: true });
    return size;
  }

  private liftKink(node: Node, weight: Node): Node {
    const { graph, facts } = this;
    const harmful = node.op === "min" ? -1 : 1;
    const facing = graph.mul(harmful, weight);
    const sign = signOf(facing, facts.sign);
    const unknowns = [...inputsOf([weight])].filter(facts.varies);
    const own = inputsOf([node]);
    // v·|v| and its like are smooth as they stand.
    if (sign < 0 || (unknowns.length > 0 && (sign === 0 || unknowns.some((input) => own.has(input)))))
      return graph.mul(weight, node);
    if (node.op === "sqrt") return graph.mul(weight, sign > 0 ? this.liftNorm(node) : node);
    // A fixed parameter may change its sign between solves, so only its harmful part is lifted.
    const lifted = sign > 0 ? facing : graph.apply("max", facing, 0);
    const pieces = this.branches(node, harmful).map(([piece, side]) => this.lift(piece, graph.mul(side, lifted)));
    const size = graph.input();
    this.kinks.push({ size, pieces });
    return sign > 0 ? size : graph.add(size, graph.mul(graph.mul(harmful, graph.apply("min", facing, 0)), node));
  }
}
