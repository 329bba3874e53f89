import type * as Syntax from "acorn";
import { Refusal } from "../error.ts";
import { type Completion, Join } from "../state/join.ts";
import { comparesChosen } from "../state/satisfiable.ts";
import { isObject, type Value } from "../values.ts";
import { toTruth } from "./conversions.ts";
import { evaluate } from "./expressions.ts";
import { iterate } from "./lists.ts";
import { bind, bindingOf } from "./patterns.ts";
import { ownKeys } from "./properties.ts";
import type { Scope } from "./scope.ts";
import { execute } from "./statements.ts";

type TestedLoop = Syntax.ForStatement | Syntax.WhileStatement | Syntax.DoWhileStatement;
type EachLoop = Syntax.ForOfStatement | Syntax.ForInStatement;

/**
 * A loop that an unknown can end is unrolled until something known ends it. These are the iterations allowed for that:
 * enough to search a long table if its test counts them, and otherwise few enough to refuse quickly.
 */
const MOST_COUNTED_ITERATIONS = 20_000;
const MOST_UNCOUNTED_ITERATIONS = 1_024;
const MOST_CHECKED_ITERATIONS = 256;

export function executeLoop(scope: Scope, loop: TestedLoop | EachLoop, labels: readonly string[]): Completion {
  const end = new Join("break");
  return scope.run.paths.within(end, () =>
    "right" in loop ? repeatForEach(scope, loop, labels) : repeatWhile(scope.child(), loop, labels, end),
  );
}

function repeatWhile(first: Scope, loop: TestedLoop, labels: readonly string[], end: Join): Completion {
  const { run } = first;
  const { paths } = run;
  const { waiting } = paths;
  const { init, update } = loop as Partial<Syntax.ForStatement>;
  if (init?.type === "VariableDeclaration") execute(first, init);
  else if (init) evaluate(first, init);

  let scope = first;
  let undecided = 0;
  for (let skipTest = loop.type === "DoWhileStatement"; ; skipTest = false) {
    let goesOn = skipTest || !loop.test || toTruth(run, evaluate(scope, loop.test));
    // Whatever a search has chosen so far, its range may be down to one entry.
    if (typeof goesOn !== "boolean" && undecided < MOST_CHECKED_ITERATIONS && comparesChosen(goesOn)) {
      const isAllowed = paths.assumptions.allows(goesOn);
      if (isAllowed === undefined) undecided = MOST_CHECKED_ITERATIONS;
      if (isAllowed === false) goesOn = false;
    }
    const completion =
      paths.branch(
        goesOn,
        () => undefined,
        () => paths.leave(end),
      ) ?? iteration(scope, loop.body, labels);
    if (completion) return completion;

    const isCounted = loop.test?.type === "LogicalExpression" || (goesOn === true && update);
    if (paths.waiting > waiting && ++undecided > (isCounted ? MOST_COUNTED_ITERATIONS : MOST_UNCOUNTED_ITERATIONS)) {
      throw new Refusal(
        "the length of the loop depends on an unknown",
        "Give it a fixed limit on its iterations (it may still `break` early), or wrap it in external(...).",
      );
    }
    if (init) scope = scope.nextIteration();
    if (update) evaluate(scope, update);
  }
}

function repeatForEach(outer: Scope, loop: EachLoop, labels: readonly string[]): Completion {
  for (const scope of eachScope(outer, loop)) {
    const completion = iteration(scope, loop.body, labels);
    if (completion) return completion;
  }
  return undefined;
}

/** The scope of each iteration, with its value bound. */
export function* eachScope(outer: Scope, { type, left, right }: EachLoop): Generator<Scope> {
  const subject = evaluate(outer, right);
  for (const value of type === "ForOfStatement" ? iterate(outer.run, subject) : allKeys(outer, subject)) {
    const scope = outer.child();
    if (left.type === "VariableDeclaration") bind(scope, left.declarations[0].id, value, bindingOf(left));
    else bind(scope, left, value, "assign");
    yield scope;
  }
}

function iteration(scope: Scope, body: Syntax.Statement, labels: readonly string[]): Completion {
  scope.run.step();
  return scope.run.paths.within(new Join("continue", labels), () => execute(scope, body));
}

/** What `for (... in object)` yields. */
function allKeys({ run }: Scope, object: Value): Set<string> {
  const keys = new Set(ownKeys(run, object ?? {}));
  if (isObject(object)) for (const key in Object.getPrototypeOf(object)) keys.add(key);
  return keys;
}
