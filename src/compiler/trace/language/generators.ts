/**
 * A generator function runs as a generator of the host. Only the statements around a `yield` are followed here; the
 * others go to the ordinary interpreter. No unknown may decide what is yielded when.
 */
import type * as Syntax from "acorn";
import { Refusal } from "../error.ts";
import { type Completion, Join, NO_LABELS } from "../state/join.ts";
import type { Value } from "../values.ts";
import { toTruth } from "./conversions.ts";
import { evaluate } from "./expressions.ts";
import { iterate } from "./lists.ts";
import { eachScope } from "./loops.ts";
import { bind, bindingOf } from "./patterns.ts";
import type { Scope } from "./scope.ts";
import { declareAll, execute } from "./statements.ts";

type Running<Result = Completion> = Generator<Value, Result, Value>;

const unknownFlow = (): Refusal =>
  new Refusal(
    "which values a generator yields depends on an unknown",
    "Yield the same number of values every time, and choose among them with ?:.",
  );

/** Whether it has a `yield` of its own function. */
function yields(node: unknown): boolean {
  if (typeof node !== "object" || node === null) return false;
  const { type } = node as Partial<Syntax.Node>;
  return type === "YieldExpression" || (!type?.includes("Function") && Object.values(node).some(yields));
}

/** `scope` has the parameters and the declarations of the body. */
export function* generated(scope: Scope, body: Syntax.BlockStatement): Running<Value> {
  const end = new Join("return");
  yield* runAll(scope, body.body, [end]);
  return end.value;
}

function* runAll(scope: Scope, statements: readonly Syntax.Statement[], targets: readonly Join[]): Running {
  for (const statement of statements) {
    const jump = yield* runOne(scope, statement, targets);
    if (jump) return jump;
  }
  return undefined;
}

/** The targets of its jumps are open only while it runs, since the consumer runs in between. */
function runPlain(scope: Scope, node: Syntax.Statement, targets: readonly Join[]): Completion {
  let jump: Completion;
  const inside = (depth: number): Completion => {
    if (depth < targets.length) return scope.run.paths.within(targets[depth], () => inside(depth + 1));
    jump = execute(scope, node);
    return jump;
  };
  inside(0);
  if (targets.some(({ arrivals }) => arrivals)) throw unknownFlow();
  return jump;
}

function* runOne(scope: Scope, node: Syntax.Statement, targets: readonly Join[], labels = NO_LABELS): Running {
  try {
    if (!yields(node)) return runPlain(scope, node, targets);
    switch (node.type) {
      case "ExpressionStatement":
        yield* runExpression(scope, node.expression);
        return undefined;
      case "VariableDeclaration":
        for (const { id, init } of node.declarations) {
          if (init || node.kind !== "var")
            bind(scope, id, init ? yield* runExpression(scope, init) : undefined, bindingOf(node));
        }
        return undefined;
      case "BlockStatement": {
        const inner = scope.child();
        declareAll(inner, node.body);
        return yield* runAll(inner, node.body, targets);
      }
      case "IfStatement": {
        const side = holds(scope, node.test) ? node.consequent : node.alternate;
        return side ? yield* runOne(scope, side, targets) : undefined;
      }
      case "LabeledStatement": {
        const end = new Join("label", [node.label.name]);
        const jump = yield* runOne(scope, node.body, [...targets, end], [...labels, node.label.name]);
        return jump === end ? undefined : jump;
      }
      case "ForStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        return yield* runLoop(testedScopes(scope.child(), node), node.body, targets, labels);
      case "ForOfStatement":
      case "ForInStatement":
        return yield* runLoop(eachScope(scope, node), node.body, targets, labels);
      default:
        throw new Refusal("a generator yields within `try`, `switch` or `return`", "Move the `yield` out of it.");
    }
  } catch (error) {
    throw scope.locate(error, node);
  }
}

/** Minifiers join statements by commas and by &&. */
function* runExpression(scope: Scope, node: Syntax.Expression): Running<Value> {
  if (node.type === "SequenceExpression") {
    let last: Value;
    for (const part of node.expressions) last = yield* runExpression(scope, part);
    return last;
  }
  if (node.type === "LogicalExpression" && node.operator === "&&" && yields(node.right))
    return holds(scope, node.left) && (yield* runExpression(scope, node.right));
  if (node.type !== "YieldExpression") return evaluate(scope, node);
  const value = node.argument ? evaluate(scope, node.argument) : undefined;
  return node.delegate ? yield* iterate(scope.run, value) : yield value;
}

function holds(scope: Scope, test: Syntax.Expression): boolean {
  const truth = toTruth(scope.run, evaluate(scope, test));
  if (typeof truth !== "boolean") throw unknownFlow();
  return truth;
}

/** The scope of each iteration of a loop with a test. */
function* testedScopes(first: Scope, loop: Syntax.ForStatement | Syntax.WhileStatement | Syntax.DoWhileStatement) {
  const { init, update } = loop as Partial<Syntax.ForStatement>;
  if (init?.type === "VariableDeclaration") execute(first, init);
  else if (init) evaluate(first, init);
  let scope = first;
  for (
    let skipTest = loop.type === "DoWhileStatement";
    skipTest || !loop.test || holds(scope, loop.test);
    skipTest = false
  ) {
    yield scope;
    scope = scope.nextIteration();
    if (update) evaluate(scope, update);
  }
}

function* runLoop(
  scopes: Iterable<Scope>,
  body: Syntax.Statement,
  targets: readonly Join[],
  labels: readonly string[],
): Running {
  const [end, next] = [new Join("break"), new Join("continue", labels)];
  for (const scope of scopes) {
    scope.run.step();
    const jump = yield* runOne(scope, body, [...targets, end, next]);
    if (jump && jump !== next) return jump === end ? undefined : jump;
  }
  return undefined;
}
