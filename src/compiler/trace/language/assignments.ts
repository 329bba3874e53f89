import type * as Syntax from "acorn";
import type { Run } from "../run.ts";
import type { Value } from "../values.ts";
import { each, without } from "./alternatives.ts";
import { isNullish, toNumber, toTruth } from "./conversions.ts";
import { evaluate } from "./expressions.ts";
import { binary } from "./operators.ts";
import { bind } from "./patterns.ts";
import { privatesOf } from "./private-members.ts";
import { get, required, set } from "./properties.ts";
import type { Scope } from "./scope.ts";

/** A variable or a property, with its object and key already evaluated. */
interface Reference {
  read(): Value;
  write(value: Value): void;
}

export function referenceTo(scope: Scope, target: Syntax.Pattern | Syntax.Expression): Reference {
  if (target.type === "Identifier") {
    return { read: () => scope.read(target.name), write: (value) => scope.assign(target.name, value) };
  }
  const { run } = scope;
  const member = target as Syntax.MemberExpression;
  const receiver = member.object.type === "Super" ? scope.read("this") : evaluate(scope, member.object);
  const holder = holderOf(scope, member, receiver);
  const key = memberKey(scope, member);
  return { read: () => get(run, holder, key, receiver), write: (value) => set(run, holder, key, value, receiver) };
}

/** The object in which to look for a member of `receiver`. */
export function holderOf(scope: Scope, member: Syntax.MemberExpression, receiver: Value): Value {
  const { run } = scope;
  if (member.object.type === "Super") return scope.read("super");
  if (member.property.type !== "PrivateIdentifier") return receiver;
  return each(run, receiver, (one) => privatesOf(run, required(run, one) as object));
}

export function memberKey(scope: Scope, { property, computed }: Syntax.MemberExpression): Value {
  if (property.type === "PrivateIdentifier") return `#${property.name}`;
  return computed ? evaluate(scope, property) : (property as Syntax.Identifier).name;
}

export function assign(scope: Scope, { operator, left, right }: Syntax.AssignmentExpression): Value {
  if (left.type === "ArrayPattern" || left.type === "ObjectPattern") {
    const value = evaluate(scope, right);
    bind(scope, left, value, "assign");
    return value;
  }
  const reference = referenceTo(scope, left);
  const store = (value: Value): Value => {
    reference.write(value);
    return value;
  };
  if (operator === "=") return store(evaluate(scope, right));
  const combine = operator.slice(0, -1) as Syntax.BinaryOperator | Syntax.LogicalOperator;
  if (combine === "&&" || combine === "||" || combine === "??") {
    return shortCircuit(scope.run, combine, reference.read(), () => store(evaluate(scope, right)));
  }
  return store(binary(scope.run, combine, reference.read(), evaluate(scope, right)));
}

export function update(scope: Scope, { operator, argument, prefix }: Syntax.UpdateExpression): Value {
  const reference = referenceTo(scope, argument);
  const stored = reference.read();
  const before = typeof stored === "bigint" ? stored : toNumber(scope.run, stored);
  const after = binary(scope.run, operator === "++" ? "+" : "-", before, typeof before === "bigint" ? BigInt(1) : 1);
  reference.write(after);
  return prefix ? after : before;
}

export function shortCircuit(run: Run, operator: Syntax.LogicalOperator, left: Value, right: () => Value): Value {
  const keep = (): Value => without(run, left, operator === "&&" ? [] : [undefined, null]);
  if (operator === "??") return run.paths.branch(isNullish(run, left), right, keep);
  const truth = toTruth(run, left);
  return operator === "&&" ? run.paths.branch(truth, right, keep) : run.paths.branch(truth, keep, right);
}
