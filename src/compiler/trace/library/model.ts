import { Refusal } from "../error.ts";
import type { Run } from "../run.ts";
import { type Callable, isUnknown, type Value } from "../values.ts";

/** Does what a built-in function does, on values that may be unknown. */
export type Model = (run: Run, self: Value, args: Value[]) => Value;

export type Models = [builtIn: Callable, model: Model][];

/** Pairs each model with the method of the same name, if this version of the engine has it. */
export function modelsOf(owner: object, models: Record<string, Model>): Models {
  const pairs = Object.entries(models).map(([name, model]) => [Reflect.get(owner, name), model]);
  return pairs.filter(([builtIn]) => builtIn) as Models;
}

/** For arguments that say where or how many. */
export function known(args: Value[]): number[] {
  if (args.some(isUnknown)) {
    throw new Refusal(
      "a position or a count depends on an unknown",
      "Read single entries, as in `xs[i]`, or wrap that computation in external(...).",
    );
  }
  return args as number[];
}
