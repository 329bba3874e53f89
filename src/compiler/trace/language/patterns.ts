import type * as Syntax from "acorn";
import { Refusal } from "../error.ts";
import { defineData } from "../state/heap.ts";
import { isUnknown, type Value } from "../values.ts";
import { without } from "./alternatives.ts";
import { referenceTo } from "./assignments.ts";
import { isUndefined, toText } from "./conversions.ts";
import { evaluate } from "./expressions.ts";
import { items, iterate, iteratesByIndex } from "./lists.ts";
import { get, ownKeys } from "./properties.ts";
import type { Scope } from "./scope.ts";

/** Whether the names in a pattern are new variables, new constants, or variables that exist. */
export type Binding = "let" | "const" | "assign";

export const bindingOf = ({ kind }: Syntax.VariableDeclaration): Binding =>
  kind === "var" ? "assign" : kind === "let" ? "let" : "const";

export function bind(scope: Scope, pattern: Syntax.Pattern, value: Value, binding: Binding): void {
  const { run } = scope;
  switch (pattern.type) {
    case "Identifier":
      if (binding === "assign") scope.assign(pattern.name, value);
      else scope.declare(pattern.name, value, binding === "const");
      break;
    case "AssignmentPattern": {
      const given = run.paths.branch(
        isUndefined(run, value),
        () => evaluate(scope, pattern.right),
        () => without(run, value, [undefined]),
      );
      bind(scope, pattern.left, given, binding);
      break;
    }
    case "ArrayPattern":
      bindList(scope, pattern.elements, iteratesByIndex(run, value) ? value : take(scope, pattern, value), binding);
      break;
    case "ObjectPattern":
      bindFields(scope, pattern, value, binding);
      break;
    case "MemberExpression":
      referenceTo(scope, pattern).write(value);
  }
}

/** Binds an array pattern or a list of parameters. */
export function bindList(
  scope: Scope,
  patterns: readonly (Syntax.Pattern | null)[],
  list: Value,
  binding: Binding,
): void {
  const { run } = scope;
  for (let i = 0; i < patterns.length; i++) {
    const pattern = patterns[i];
    if (pattern?.type === "RestElement") {
      bind(scope, pattern.argument, run.journal.born(Array.from(items(run, list).slice(i))), binding);
    } else if (pattern) bind(scope, pattern, get(run, list, i), binding);
  }
}

/** As many values of an iterable as the pattern has places for. */
function take(scope: Scope, { elements }: Syntax.ArrayPattern, iterable: Value): Value[] {
  const wanted = elements.at(-1)?.type === "RestElement" ? Number.POSITIVE_INFINITY : elements.length;
  const values: Value[] = [];
  for (const value of iterate(scope.run, iterable)) if (values.push(value) >= wanted) break;
  return values;
}

function bindFields(scope: Scope, pattern: Syntax.ObjectPattern, object: Value, binding: Binding): void {
  const { run } = scope;
  const taken: Value[] = [];
  for (const property of pattern.properties) {
    if (property.type === "Property") {
      const key = property.computed ? evaluate(scope, property.key) : keyOf(scope, property);
      taken.push(key);
      bind(scope, property.value, get(run, object, key), binding);
    } else {
      const names = taken.map((key) => knownKey(scope, key));
      const rest = {};
      for (const key of ownKeys(run, object)) if (!names.includes(key)) defineData(rest, key, get(run, object, key));
      bind(scope, property.argument, run.journal.born(rest), binding);
    }
  }
}

/** The name of a property or a class member. */
export function keyOf(
  scope: Scope,
  member: { key: Syntax.Expression | Syntax.PrivateIdentifier; computed: boolean },
): string | symbol {
  const { key, computed } = member;
  if (key.type === "PrivateIdentifier") return `#${key.name}`;
  return key.type === "Identifier" && !computed ? key.name : knownKey(scope, evaluate(scope, key));
}

function knownKey({ run }: Scope, key: Value): string | symbol {
  const name = typeof key === "symbol" ? key : toText(run, key);
  if (isUnknown(name)) throw new Refusal("the name of a property depends on an unknown");
  return name as string | symbol;
}
