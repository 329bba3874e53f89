import type * as Syntax from "acorn";
import { Refusal } from "../error.ts";
import { defineData } from "../state/heap.ts";
import { ABSENT, type Value } from "../values.ts";
import { assign, memberKey, shortCircuit, update } from "./assignments.ts";
import { evaluateCall, evaluateChain, evaluateList, readMember } from "./chains.ts";
import { construct, defineClass } from "./classes.ts";
import { toText, toTruth, typeOf } from "./conversions.ts";
import { call, defineFunction } from "./functions.ts";
import { binary, unary } from "./operators.ts";
import { keyOf } from "./patterns.ts";
import { forEachField, remove, setOwn } from "./properties.ts";
import type { Scope } from "./scope.ts";

type Expression = Syntax.Expression | Syntax.Super | Syntax.PrivateIdentifier;

export function evaluate(scope: Scope, node: Expression): Value {
  const { run } = scope;
  try {
    switch (node.type) {
      case "Identifier":
        return node.name === "undefined" ? undefined : scope.read(node.name);
      case "Literal":
        return node.regex ? new RegExp(node.regex.pattern, node.regex.flags) : node.value;
      case "BinaryExpression":
        return binary(run, node.operator, evaluate(scope, node.left), evaluate(scope, node.right));
      case "MemberExpression":
        return readMember(scope, node, evaluate(scope, node.object));
      case "CallExpression":
        return evaluateCall(scope, node);
      case "UnaryExpression":
        return evaluateUnary(scope, node);
      case "AssignmentExpression":
        return assign(scope, node);
      case "UpdateExpression":
        return update(scope, node);
      case "ArrayExpression":
        return run.journal.born(evaluateList(scope, node.elements));
      case "ObjectExpression":
        return evaluateObject(scope, node);
      case "ArrowFunctionExpression":
      case "FunctionExpression":
        return defineFunction(scope, node);
      default:
        return evaluateOther(scope, node);
    }
  } catch (error) {
    throw scope.locate(error, node);
  }
}

function evaluateOther(scope: Scope, node: Expression): Value {
  const { run } = scope;
  switch (node.type) {
    case "ConditionalExpression":
      return run.paths.branch(
        toTruth(run, evaluate(scope, node.test)),
        () => evaluate(scope, node.consequent),
        () => evaluate(scope, node.alternate),
      );
    case "LogicalExpression":
      return shortCircuit(run, node.operator, evaluate(scope, node.left), () => evaluate(scope, node.right));
    case "SequenceExpression":
      return node.expressions.map((expression) => evaluate(scope, expression)).at(-1);
    case "ChainExpression":
      return evaluateChain(scope, node);
    case "NewExpression":
      return construct(run, evaluate(scope, node.callee), evaluateList(scope, node.arguments));
    case "ClassExpression":
      return defineClass(scope, node);
    case "ThisExpression":
    case "Super":
      return evaluateThis(scope);
    case "TemplateLiteral":
      return node.expressions.reduce<Value>((text, expression, i) => {
        const longer = binary(run, "+", text, toText(run, evaluate(scope, expression)));
        return binary(run, "+", longer, node.quasis[i + 1].value.cooked);
      }, node.quasis[0].value.cooked);
    case "TaggedTemplateExpression": {
      const { quasis, expressions } = node.quasi;
      const strings = quasis.map(({ value }) => value.cooked);
      Object.assign(strings, { raw: quasis.map(({ value }) => value.raw) });
      return call(run, evaluate(scope, node.tag), undefined, [strings, ...evaluateList(scope, expressions)]);
    }
    default:
      if (node.type === "MetaProperty" && node.meta.name === "new") return scope.read("new.target");
      throw new Refusal("this syntax is not supported in a model", "Compute the value outside the model.");
  }
}

function evaluateThis(scope: Scope): Value {
  const self = scope.lookUp("this");
  if (self !== ABSENT) return self;
  throw new Refusal(
    "the `this` that an arrow function inherits is hidden from the tracer",
    "Copy it to a variable outside the function (`const self = this`), or use a method and bind it.",
  );
}

function evaluateUnary(scope: Scope, { operator, argument }: Syntax.UnaryExpression): Value {
  const { run } = scope;
  if (operator === "typeof" && argument.type === "Identifier") {
    const value = scope.lookUp(argument.name);
    return value === ABSENT ? "undefined" : typeOf(run, value);
  }
  if (operator !== "delete") return unary(run, operator, evaluate(scope, argument));
  if (argument.type !== "MemberExpression") throw new Refusal("only a plain property can be deleted");
  return remove(run, evaluate(scope, argument.object), memberKey(scope, argument));
}

function evaluateObject(scope: Scope, node: Syntax.ObjectExpression): object {
  const { run } = scope;
  const object = {};
  for (const property of node.properties) {
    if (property.type === "SpreadElement") {
      const source = evaluate(scope, property.argument);
      run.journal.born(object);
      forEachField(run, source, (key, value) => setOwn(run, object, key, value));
      continue;
    }
    const key = keyOf(scope, property);
    const isFunction = property.method || property.kind !== "init";
    const value = isFunction
      ? defineFunction(scope, property.value as Syntax.Function, object)
      : evaluate(scope, property.value);
    if (property.kind !== "init") {
      Object.defineProperty(object, key, { [property.kind]: value, enumerable: true, configurable: true });
    } else if (key === "__proto__" && !property.computed) Object.setPrototypeOf(object, value as object);
    else defineData(object, key, value);
  }
  return run.journal.born(object);
}
