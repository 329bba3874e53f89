import type * as Syntax from "acorn";
import { Refusal, TraceError } from "../error.ts";
import { callNative, isBuiltIn } from "../library/natives.ts";
import { toInterceptArguments } from "../result.ts";
import type { Run } from "../run.ts";
import { varNames } from "../source/declarations.ts";
import { type Definition, isClass, isNativeText, parseFunction } from "../source/parse.ts";
import { Join } from "../state/join.ts";
import { type Callable, isObject, isSeveral, type Value } from "../values.ts";
import { each } from "./alternatives.ts";
import { evaluate } from "./expressions.ts";
import { generated } from "./generators.ts";
import { bindList } from "./patterns.ts";
import { get, required } from "./properties.ts";
import { Scope } from "./scope.ts";
import { declareAll, executeAll } from "./statements.ts";

/** A function or a class with the scope that it was written in. */
export interface Closure {
  readonly definition: Definition;
  readonly scope: Scope;
  readonly madeInTrace: boolean;
  /** The object that a method was written in, for `super`. */
  readonly home?: object;
}

export function call(run: Run, fn: Value, self: Value, args: Value[]): Value {
  if (isSeveral(fn))
    return each(run, fn, (one) => call(run, required(run, one), run.paths.assumptions.narrow(self), args));
  if (typeof fn !== "function") throw new TypeError(`${typeof fn} is not a function`);
  run.step();
  let closure = run.closures.get(fn);
  if (!closure?.madeInTrace) {
    const intercepted = run.options.intercept?.(fn, toInterceptArguments(run, args));
    if (intercepted !== undefined) return intercepted;
    closure = closureOf(run, fn);
  }
  if (!closure) return callNative(run, fn, self, args);
  if (isClass(closure.definition)) throw new TypeError(`Class constructor ${fn.name} cannot be invoked without 'new'`);
  return invoke(enter(closure, fn, self, args), closure.definition, args);
}

/** Null for a function whose source is not to be traced. */
export function closureOf(run: Run, fn: Callable): Closure | null {
  let closure = run.closures.get(fn);
  if (closure !== undefined) return closure;
  const text = isBuiltIn(fn) ? undefined : Function.prototype.toString.call(fn);
  if (text === undefined || isNativeText(text)) closure = null;
  else {
    const source = run.sources.get(text) ?? parseFunction(text);
    run.sources.set(text, source);
    const scope = new Scope(run, { fn, source });
    if (source.definition.id) scope.declare(source.definition.id.name, fn);
    closure = { definition: source.definition, scope, madeInTrace: false };
  }
  run.closures.set(fn, closure);
  return closure;
}

/** A real function stands for the closure, so that it has a prototype, properties and an identity. */
export function defineFunction(scope: Scope, definition: Definition, home?: object): Callable {
  const { run } = scope;
  const fn = function (this: Value, ...args: Value[]): Value {
    if (!run.finished) return call(run, fn, this, args);
    throw new TraceError(`\`${scope.textOf(definition)}\` is called after tracing. Define it outside the model.`);
  };
  const isNamedExpression = definition.type === "FunctionExpression" && definition.id;
  const inner = isNamedExpression ? scope.child() : scope;
  if (isNamedExpression) inner.declare(isNamedExpression.name, fn);
  run.closures.set(fn, { definition, scope: inner, madeInTrace: true, home });
  if (definition.type === "ArrowFunctionExpression") return fn;
  run.journal.born(fn.prototype);
  return run.journal.born(fn);
}

/** The scope of one call, before its parameters are bound. */
export function enter(closure: Closure, fn: Callable, self: Value, args: Value[], newTarget?: Value): Scope {
  const scope = closure.scope.child();
  if (closure.definition.type === "ArrowFunctionExpression") {
    if (!closure.madeInTrace && isFieldOf(scope, self)) scope.declare("this", self);
    return scope;
  }
  const { run } = scope;
  scope.declare("this", self);
  if (scope.origin.source.usesCallDetails) {
    const home = closure.home ?? (isClass(closure.definition) ? fn.prototype : findHome(run, fn, self));
    scope.declare("arguments", run.journal.born([...args]));
    scope.declare("new.target", newTarget);
    scope.declare("super", home && Object.getPrototypeOf(home));
  }
  return scope;
}

export function invoke(scope: Scope, definition: Syntax.Function, args: Value[]): Value {
  if (definition.async) throw new Refusal("it calls an async function");
  const { paths } = scope.run;
  const { body } = definition;
  bindList(scope, definition.params, args, "let");
  if (body.type !== "BlockStatement") return evaluate(scope, body);

  for (const name of varNames(body.body)) if (!scope.declares(name)) scope.declare(name, undefined);
  declareAll(scope, body.body);
  if (definition.generator) return scope.run.journal.born(generated(scope, body));
  const end = new Join("return");
  paths.within(end, () => executeAll(scope, body.body) ?? paths.leave(end));
  return end.value;
}

/** `fn.length`. */
export function declaredLength(run: Run, fn: Callable): number {
  const closure = run.closures.get(fn);
  if (!closure?.madeInTrace || isClass(closure.definition)) return fn.length;
  const { params } = closure.definition;
  const optional = params.findIndex(({ type }) => type === "AssignmentPattern" || type === "RestElement");
  return optional < 0 ? params.length : optional;
}

/**
 * The inspector does not show an arrow function's `this`. But one that is written in a class and called as a field of an
 * instance was made for that instance.
 */
function isFieldOf({ origin, run }: Scope, self: Value): boolean {
  if (!isObject(self) || run.records.includes(self) || !origin.source.text.includes("this")) return false;
  const textOf = (fn: Value): string => (typeof fn === "function" ? Function.prototype.toString.call(fn) : "");
  if (!Object.values(Object.getOwnPropertyDescriptors(self)).some(({ value }) => value === origin.fn)) return false;
  for (let owner = Object.getPrototypeOf(self); owner; owner = Object.getPrototypeOf(owner)) {
    if (textOf(owner.constructor).includes(textOf(origin.fn))) return true;
  }
  return false;
}

/** The object among the receiver's prototypes that has `fn` as a method or an accessor. */
function findHome(run: Run, fn: Callable, self: Value): object | undefined {
  const start = isSeveral(self) ? get(run, self, "__proto__") : self;
  for (let owner = start; isObject(owner); owner = Object.getPrototypeOf(owner)) {
    if (Array.isArray(owner) || ArrayBuffer.isView(owner) || run.records.includes(owner)) continue;
    for (const key of Reflect.ownKeys(owner)) {
      const property = Object.getOwnPropertyDescriptor(owner, key);
      if (property?.value === fn || property?.get === fn || property?.set === fn) return owner;
    }
  }
  return undefined;
}
