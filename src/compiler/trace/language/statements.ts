import type * as Syntax from "acorn";
import { endsTrace, Refusal } from "../error.ts";
import { lexicalDeclarations } from "../source/declarations.ts";
import { type Completion, Join, NO_LABELS } from "../state/join.ts";
import { UNINITIALIZED } from "../state/variable.ts";
import type { Alternative, Truth } from "../values.ts";
import { defineClass } from "./classes.ts";
import { toTruth } from "./conversions.ts";
import { evaluate } from "./expressions.ts";
import { defineFunction } from "./functions.ts";
import { executeLoop } from "./loops.ts";
import { binary } from "./operators.ts";
import { bind, bindingOf } from "./patterns.ts";
import type { Scope } from "./scope.ts";

type Statements = readonly Syntax.Statement[];

export function execute(scope: Scope, node: Syntax.Statement, labels: readonly string[] = NO_LABELS): Completion {
  const { run } = scope;
  try {
    switch (node.type) {
      case "ExpressionStatement":
        evaluate(scope, node.expression);
        return undefined;
      case "VariableDeclaration":
        for (const { id, init } of node.declarations) {
          if (init || node.kind !== "var") bind(scope, id, init ? evaluate(scope, init) : undefined, bindingOf(node));
        }
        return undefined;
      case "ReturnStatement": {
        const value = node.argument ? evaluate(scope, node.argument) : undefined;
        return run.paths.leave(target(scope, "return"), value);
      }
      case "BlockStatement":
        return executeBlock(scope, node.body);
      case "IfStatement":
        return run.paths.branch(
          toTruth(run, evaluate(scope, node.test)),
          () => execute(scope, node.consequent),
          () => (node.alternate ? execute(scope, node.alternate) : undefined),
        );
      case "ForStatement":
      case "ForOfStatement":
      case "ForInStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        return executeLoop(scope, node, labels);
      case "BreakStatement":
        return run.paths.leave(target(scope, node.label ? "label" : "break", node.label?.name));
      case "ContinueStatement":
        return run.paths.leave(target(scope, "continue", node.label?.name));
      case "LabeledStatement": {
        const { name } = node.label;
        return run.paths.within(new Join("label", [name]), () => execute(scope, node.body, [...labels, name]));
      }
      case "SwitchStatement":
        return executeSwitch(scope, node);
      case "ThrowStatement": {
        // A path that is dropped needs no error, and the message is often made from unknowns.
        const isDropped = run.paths.isConditional && run.paths.catching === 0;
        return run.paths.raise(isDropped ? new Error(scope.textOf(node)) : evaluate(scope, node.argument));
      }
      case "TryStatement":
        return executeTry(scope, node);
      case "ClassDeclaration":
        scope.declare(node.id.name, defineClass(scope, node));
        return undefined;
      case "WithStatement":
        throw new Refusal("`with` is not supported in a model", "Destructure the object instead.");
      default:
        return undefined;
    }
  } catch (error) {
    throw scope.locate(error, node);
  }
}

export function executeAll(scope: Scope, statements: Statements): Completion {
  for (const statement of statements) {
    const completion = execute(scope, statement);
    if (completion) return completion;
  }
  return undefined;
}

export function executeBlock(outer: Scope, statements: Statements): Completion {
  const { names, functions } = lexicalDeclarations(statements);
  if (names.length + functions.length === 0) return executeAll(outer, statements);
  const scope = outer.child();
  declareAll(scope, statements);
  return executeAll(scope, statements);
}

/** Hoists what the statements declare. */
export function declareAll(scope: Scope, statements: Statements): void {
  const { names, functions } = lexicalDeclarations(statements);
  for (const name of names) scope.declare(name, UNINITIALIZED);
  for (const declaration of functions) scope.declare(declaration.id.name, defineFunction(scope, declaration));
}

function target({ run }: Scope, jump: Join["jump"], label?: string): Join {
  return run.paths.joins.findLast((join) => join.jump === jump && (!label || join.labels.includes(label))) as Join;
}

function executeSwitch(outer: Scope, { discriminant, cases }: Syntax.SwitchStatement): Completion {
  const { run } = outer;
  const subject = evaluate(outer, discriminant);
  const scope = outer.child();
  for (const { consequent } of cases) declareAll(scope, consequent);

  const entries: Alternative<number>[] = [];
  for (const [i, { test }] of cases.entries()) {
    const matches = test ? (binary(run, "===", subject, evaluate(scope, test)) as Truth) : false;
    entries.push({ guard: run.algebra.condition(matches), value: i });
    if (matches === true) break;
  }
  const fallback = cases.findIndex(({ test }) => !test);
  entries.push({ guard: run.graph.one, value: fallback < 0 ? cases.length : fallback });

  const from = (first: number): Completion =>
    executeAll(
      scope,
      cases.slice(first).flatMap(({ consequent }) => consequent),
    );
  return run.paths.within(new Join("break"), () => run.paths.choose(entries, from) as Completion);
}

function executeTry(scope: Scope, node: Syntax.TryStatement): Completion {
  const { finalizer } = node;
  if (!finalizer) return executeCatching(scope, node);
  const { paths } = scope.run;
  const { waiting } = paths;
  let finish: () => Completion;
  try {
    const completion = executeCatching(scope, node);
    finish = () => completion;
  } catch (error) {
    if (endsTrace(error)) throw error;
    finish = () => {
      throw error;
    };
  }
  if (paths.waiting !== waiting) {
    throw new Refusal("a jump that depends on an unknown crosses `finally`", "Move the jump out of the `try`.");
  }
  return execute(scope, finalizer) ?? finish();
}

function executeCatching(scope: Scope, { block, handler }: Syntax.TryStatement): Completion {
  if (!handler) return execute(scope, block);
  const { paths } = scope.run;
  const inner = scope.child();
  paths.catching++;
  try {
    return execute(scope, block);
  } catch (error) {
    if (endsTrace(error)) throw error;
    if (handler.param) bind(inner, handler.param, error, "let");
  } finally {
    paths.catching--;
  }
  return execute(inner, handler.body);
}
