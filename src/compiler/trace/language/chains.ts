import type * as Syntax from "acorn";
import { isSeveral, type Value } from "../values.ts";
import { holderOf, memberKey } from "./assignments.ts";
import { constructSuper } from "./classes.ts";
import { isNullish } from "./conversions.ts";
import { evaluate } from "./expressions.ts";
import { call } from "./functions.ts";
import { iterate } from "./lists.ts";
import { get } from "./properties.ts";
import type { Scope } from "./scope.ts";

type Link = Syntax.MemberExpression | Syntax.CallExpression;

export const readMember = (scope: Scope, node: Syntax.MemberExpression, object: Value): Value =>
  get(scope.run, holderOf(scope, node, object), memberKey(scope, node), object);

export function evaluateCall(scope: Scope, node: Syntax.CallExpression): Value {
  const { callee } = node;
  if (callee.type === "Super") return constructSuper(scope, evaluateList(scope, node.arguments));
  if (callee.type !== "MemberExpression") return callWith(scope, node, evaluate(scope, callee), undefined);
  const receiver = evaluate(scope, callee.object);
  return callWith(scope, node, readMember(scope, callee, receiver), receiver);
}

function callWith(scope: Scope, node: Syntax.CallExpression, fn: Value, receiver: Value): Value {
  const args = evaluateList(scope, node.arguments);
  if (typeof fn !== "function" && !isSeveral(fn)) throw new TypeError(`${scope.textOf(node.callee)} is not a function`);
  return call(scope.run, fn, receiver, args);
}

/** Arguments, or the entries of an array literal. */
export function evaluateList(
  scope: Scope,
  nodes: readonly (Syntax.Expression | Syntax.SpreadElement | null)[],
): Value[] {
  const values: Value[] = [];
  for (const node of nodes) {
    if (node === null) values.length++;
    else if (node.type !== "SpreadElement") values.push(evaluate(scope, node));
    else for (const value of iterate(scope.run, evaluate(scope, node.argument))) values.push(value);
  }
  return values;
}

/** `a?.b.c(d)`: each `?.` is a branch around all the links after it. */
export function evaluateChain(scope: Scope, chain: Syntax.ChainExpression): Value {
  const { run } = scope;
  const links: Link[] = [];
  let head: Syntax.Expression | Syntax.Super = chain.expression;
  while (head.type === "MemberExpression" || head.type === "CallExpression") {
    links.unshift(head);
    head = head.type === "MemberExpression" ? head.object : head.callee;
  }

  const follow = (i: number, value: Value, receiver: Value): Value => {
    const link = links[i];
    if (!link) return value;
    return run.paths.branch(
      link.optional && isNullish(run, value),
      () => undefined,
      () =>
        link.type === "MemberExpression"
          ? follow(i + 1, readMember(scope, link, value), value)
          : follow(i + 1, callWith(scope, link, value, receiver), undefined),
    );
  };
  return follow(0, evaluate(scope, head), undefined);
}
