import type * as Syntax from "acorn";
import { constructNative } from "../library/natives.ts";
import type { Run } from "../run.ts";
import { isClass } from "../source/parse.ts";
import { UNINITIALIZED } from "../state/variable.ts";
import { type Callable, isObject, isSeveral, type Value } from "../values.ts";
import { each } from "./alternatives.ts";
import { evaluate } from "./expressions.ts";
import { type Closure, closureOf, defineFunction, enter, invoke } from "./functions.ts";
import { keyOf } from "./patterns.ts";
import { addPrivateField, privatesOf } from "./private-members.ts";
import { setOwn } from "./properties.ts";
import type { Scope } from "./scope.ts";
import { executeBlock } from "./statements.ts";

/** The variable that holds the class under construction; no identifier can clash with it. */
const OWN_CLASS = "own class";

/** `new fn(...args)`. */
export function construct(run: Run, fn: Value, args: Value[], newTarget: Value = fn): Value {
  if (isSeveral(fn)) return each(run, fn, (one) => construct(run, one, args));
  if (typeof fn !== "function") throw new TypeError(`${typeof fn} is not a constructor`);
  run.step();
  const closure = closureOf(run, fn);
  if (!closure) return constructNative(run, fn, args, newTarget as Callable);

  const { definition } = closure;
  const isDerived = isClass(definition) && definition.superClass;
  const self = isDerived ? UNINITIALIZED : run.journal.born(Object.create((newTarget as Callable).prototype));
  const scope = enter(closure, fn, self, args, newTarget);
  scope.declare(OWN_CLASS, fn);
  scope.declare("new.target", newTarget);
  if (isClass(definition) && !isDerived) addFields(run, fn, self);

  const body = isClass(definition) ? definition.body.body.find(isConstructor)?.value : definition;
  if (!body) return isDerived ? constructSuper(scope, args) : self;
  const returned = invoke(scope, body, args);
  return each(run, returned, (one) => (isObject(one) ? one : scope.read("this")));
}

/** `super(...args)`. */
export function constructSuper(scope: Scope, args: Value[]): Value {
  const { run } = scope;
  const own = scope.read(OWN_CLASS) as Callable;
  const self = construct(run, Object.getPrototypeOf(own), args, scope.read("new.target"));
  scope.assign("this", self);
  each(run, self, (one) => addFields(run, own, one as object));
  return self;
}

export function defineClass(outer: Scope, definition: Syntax.Class): Callable {
  const scope = outer.child();
  const parent = definition.superClass && (evaluate(scope, definition.superClass) as Callable);
  const fn = defineFunction(scope, definition);
  if (definition.id) scope.declare(definition.id.name, fn, true);
  if (parent) {
    Object.setPrototypeOf(fn, parent);
    Object.setPrototypeOf(fn.prototype, parent.prototype);
  }
  const members = definition.body.body;
  for (const member of members) {
    if (
      member.type === "MethodDefinition" &&
      member.kind !== "constructor" &&
      member.key.type !== "PrivateIdentifier"
    ) {
      const home = member.static ? fn : fn.prototype;
      defineMethod(scope, member, home, home);
    }
  }

  const statics = scope.child();
  statics.declare("this", fn);
  statics.declare("super", parent);
  for (const member of members) {
    if (member.type === "StaticBlock") executeBlock(statics, member.body);
    else if (member.type === "PropertyDefinition" && member.static) addField(statics, member, fn);
  }
  return fn;
}

export function defineMethod(scope: Scope, member: Syntax.MethodDefinition, holder: object, home: object): void {
  const method = defineFunction(scope, member.value, home);
  const property = member.kind === "method" ? { value: method, writable: true } : { [member.kind]: method };
  Object.defineProperty(holder, keyOf(scope, member), { ...property, configurable: true });
}

const isConstructor = (member: Syntax.AnyNode): member is Syntax.MethodDefinition =>
  member.type === "MethodDefinition" && member.kind === "constructor";

function addFields(run: Run, fn: Callable, self: object): void {
  const closure = closureOf(run, fn) as Closure;
  let scope: Scope | undefined;
  for (const member of (closure.definition as Syntax.Class).body.body) {
    if (member.type !== "PropertyDefinition" || member.static) continue;
    scope ??= enter(closure, fn, self, []);
    addField(scope, member, self);
  }
}

function addField(scope: Scope, field: Syntax.PropertyDefinition, self: object): void {
  const { run } = scope;
  const key = keyOf(scope, field);
  const value = field.value ? evaluate(scope, field.value) : undefined;
  if (field.key.type === "PrivateIdentifier") addPrivateField(privatesOf(run, self), key as string, value);
  else setOwn(run, self, key, value);
}
