import type { Node } from "./graph.ts";
import { reachable } from "./walk.ts";

/** 1 for never negative, −1 for never positive, 0 for unknown. */
export type Sign = -1 | 0 | 1;

/** The sign of an expression, as far as it follows from those of its inputs. */
export function signOf(root: Node, signOfInput: (input: Node) => Sign): Sign {
  const signs = new Map<Node, number>();
  for (const node of reachable([root])) {
    const [a, b, c] = node.args.map((arg) => signs.get(arg) as number);
    signs.set(node, node.op === "input" ? signOfInput(node) : combine(node, a, b, c));
  }
  return (signs.get(root) || 0) as Sign;
}

function combine({ op, args, value }: Node, a: number, b: number, c: number): number {
  switch (op) {
    case "constant":
      return value < 0 ? -1 : 1;
    case "abs":
    case "sqrt":
    case "exp":
    case "cosh":
      return 1;
    case "neg":
      return -a;
    case "mul":
    case "div":
      return args[0] === args[1] ? 1 : a * b;
    case "add":
      return a === b ? a : 0;
    case "sub":
      return a === -b ? a : 0;
    case "pow":
      return a > 0 ? 1 : 0;
    case "max":
      return Math.max(a, b);
    case "min":
      return Math.min(a, b);
    case "select":
      return b === c ? b : 0;
    default:
      return 0;
  }
}
