import { Refusal } from "../error.ts";
import type { Run } from "../run.ts";
import { isClass } from "../source/parse.ts";
import type { Callable, Value } from "../values.ts";
import { defineMethod } from "./classes.ts";
import { closureOf } from "./functions.ts";

/** An ordinary object that holds the `#private` members of `object` for the length of the trace. */
export function privatesOf(run: Run, object: object): object {
  let privates = run.privates.get(object);
  if (privates) return privates;
  privates = Object.create(null) as object;
  run.privates.set(object, privates);
  if (run.journal.isNewborn(object)) run.journal.born(privates);
  if (!run.journal.wasBorn(object)) {
    for (const [name, value] of run.inspector.privateFields(object)) addPrivateField(privates, name, value);
  }

  if (typeof object === "function") addPrivateMethods(run, privates, object, true);
  else {
    for (let owner = Object.getPrototypeOf(object); owner; owner = Object.getPrototypeOf(owner)) {
      if (Object.hasOwn(owner, "constructor")) addPrivateMethods(run, privates, owner.constructor, false);
    }
  }
  return privates;
}

export function addPrivateField(privates: object, name: string, value: Value): void {
  if (name in privates) throw clash(name);
  Reflect.set(privates, name, value);
}

function addPrivateMethods(run: Run, privates: object, fn: Callable, statics: boolean): void {
  const closure = closureOf(run, fn);
  if (!closure || !isClass(closure.definition)) return;
  const ofOtherClasses = Object.getOwnPropertyNames(privates);
  for (const member of closure.definition.body.body) {
    if (member.type !== "MethodDefinition" || member.key.type !== "PrivateIdentifier") continue;
    if (member.static !== statics) continue;
    const name = `#${member.key.name}`;
    // Some versions of the inspector list methods among the fields, which are the enumerable members.
    const isField = Object.prototype.propertyIsEnumerable.call(privates, name);
    if (ofOtherClasses.includes(name) && !(isField && typeof Reflect.get(privates, name) === "function"))
      throw clash(name);
    Reflect.deleteProperty(privates, isField ? name : "");
    defineMethod(closure.scope, member, privates, statics ? fn : fn.prototype);
  }
}

const clash = (name: string): Refusal =>
  new Refusal(`a class and its parent both have a member ${name}`, "Rename one of them.");
