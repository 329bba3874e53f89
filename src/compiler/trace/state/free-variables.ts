import { Refusal } from "../error.ts";
import type { Inspector, ScopeSnapshot, Surroundings } from "../source/inspector.ts";
import { ABSENT, type Callable, Choice, type Value } from "../values.ts";
import { type Journal, NEVER_RECORDED } from "./journal.ts";
import { Variable } from "./variable.ts";

/** A scope as one function sees it. */
interface View {
  readonly fn: Callable;
  readonly script: string;
  readonly scope: ScopeSnapshot;
}

/** The trace's stand-in for a variable that it has assigned; the real one is never touched. */
interface StandIn {
  readonly view: View;
  readonly variable: Variable;
  /** The function that assigned it last. */
  readonly writer: Variable;
}

/** The variables that the user's functions close over. */
export class FreeVariables {
  private readonly surroundings = new Map<Callable, Surroundings>();
  private readonly standIns = new Map<string, StandIn[]>();

  constructor(
    private readonly inspector: Inspector,
    private readonly journal: Journal,
  ) {}

  /** ABSENT if the name is global or undeclared. */
  read(fn: Callable, name: string): Value {
    const view = this.find(fn, name);
    if (!view) return ABSENT;
    const standIn = this.standInFor(view, name);
    if (!standIn) return view.scope.object[name];

    const { value } = standIn.writer;
    const writers = value instanceof Choice ? value.alternatives.map((one) => one.value) : [value];
    if (writers.some((writer) => writer !== undefined && writer !== fn) && !isSurelyShared(view, standIn.view)) {
      throw new Refusal(
        `another closure assigns to a variable ${name}, which may or may not be this one`,
        "Pass the value as an argument, or keep it in an object.",
      );
    }
    return standIn.variable.value;
  }

  /** False if the name is global or undeclared. */
  write(fn: Callable, name: string, value: Value): boolean {
    const view = this.find(fn, name);
    if (!view) return false;
    let standIn = this.standInFor(view, name);
    if (!standIn) {
      const variable = new Variable(view.scope.object[name], NEVER_RECORDED);
      standIn = { view, variable, writer: new Variable(undefined, NEVER_RECORDED) };
      this.standIns.set(name, [...(this.standIns.get(name) ?? []), standIn]);
    }
    this.journal.write(standIn.variable, value);
    this.journal.write(standIn.writer, fn);
    return true;
  }

  private find(fn: Callable, name: string): View | undefined {
    let surroundings = this.surroundings.get(fn);
    if (!surroundings) {
      surroundings = this.inspector.surroundings(fn);
      this.surroundings.set(fn, surroundings);
    }
    for (const scope of surroundings.scopes)
      if (name in scope.object) return { fn, script: surroundings.script, scope };
    return undefined;
  }

  private standInFor(view: View, name: string): StandIn | undefined {
    return this.standIns.get(name)?.find((standIn) => lookAlike(view, standIn.view));
  }
}

/** The inspector gives copies of scopes, with no identity, so a shared scope is known only by its contents. */
function lookAlike(a: View, b: View): boolean {
  if (a.scope === b.scope) return true;
  if (a.script !== b.script || a.scope.description !== b.scope.description) return false;
  const [first, second] = [a.scope.object, b.scope.object];
  const names = Object.keys(first);
  return (
    names.length === Object.keys(second).length &&
    names.every((name) => name in second && Object.is(first[name], second[name]))
  );
}

/** Two calls of one factory can leave scopes that look alike, but each would hold closures of its own. */
function isSurelyShared(a: View, b: View): boolean {
  if (a.scope.description === "Module" || a.scope.description === "Script") return true;
  return Object.values(a.scope.object).some((value) => value === a.fn || value === b.fn);
}
