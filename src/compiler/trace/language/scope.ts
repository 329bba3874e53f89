import type * as Syntax from "acorn";
import { asRefusal } from "../error.ts";
import type { Run } from "../run.ts";
import type { Source } from "../source/parse.ts";
import { UNINITIALIZED, Variable } from "../state/variable.ts";
import { ABSENT, type Callable, type Value } from "../values.ts";
import { set } from "./properties.ts";

/** The user's function that the code being traced is written in. */
export interface Origin {
  readonly fn: Callable;
  readonly source: Source;
}

class Local extends Variable {
  constructor(
    readonly name: string,
    value: Value,
    epoch: number,
    readonly constant: boolean,
    readonly previous: Local | undefined,
  ) {
    super(value, epoch);
  }
}

/** Local variables. `this` and the like are variables too, so arrow functions inherit them. */
export class Scope {
  /** Most scopes hold two or three variables and last for one call, so a list costs far less than a map. */
  private latest: Local | undefined;

  constructor(
    readonly run: Run,
    readonly origin: Origin,
    private readonly parent?: Scope,
  ) {}

  child(): Scope {
    return new Scope(this.run, this.origin, this);
  }

  /** A sibling with copies of the variables: each iteration of `for (let ...)` has its own. */
  nextIteration(): Scope {
    const next = new Scope(this.run, this.origin, this.parent);
    for (let local = this.latest; local; local = local.previous) next.declare(local.name, local.value, local.constant);
    return next;
  }

  declares(name: string): boolean {
    for (let local = this.latest; local; local = local.previous) if (local.name === name) return true;
    return false;
  }

  declare(name: string, value: Value, constant = false): void {
    this.latest = new Local(name, value, this.run.journal.epoch, constant, this.latest);
  }

  /** ABSENT if the name is declared nowhere. */
  lookUp(name: string): Value {
    const variable = this.find(name);
    let value = variable ? variable.value : this.run.freeVariables.read(this.origin.fn, name);
    if (value === UNINITIALIZED) throw new ReferenceError(`Cannot access '${name}' before initialization`);
    if (value === ABSENT && name in globalThis) value = Reflect.get(globalThis, name);
    return this.run.paths.assumptions.narrow(value);
  }

  read(name: string): Value {
    const value = this.lookUp(name);
    if (value === ABSENT) throw new ReferenceError(`${name} is not defined`);
    return value;
  }

  assign(name: string, value: Value): void {
    const { run } = this;
    const variable = this.find(name);
    if (variable?.constant) throw new TypeError("Assignment to constant variable.");
    if (variable) run.journal.write(variable, value);
    else if (!run.freeVariables.write(this.origin.fn, name, value)) {
      if (!(name in globalThis)) throw new ReferenceError(`${name} is not defined`);
      set(run, globalThis, name, value);
    }
  }

  textOf(node: Syntax.Node): string {
    return this.origin.source.text.slice(node.start, node.end);
  }

  /** The error to throw in place of one that arose in `node`: a refusal gets the source text. */
  locate(error: unknown, node: Syntax.Node): unknown {
    return asRefusal(error)?.at(this.textOf(node), this.origin.fn.name) ?? error;
  }

  private find(name: string): Local | undefined {
    for (let scope: Scope | undefined = this; scope; scope = scope.parent) {
      for (let local = scope.latest; local; local = local.previous) if (local.name === name) return local;
    }
    return undefined;
  }
}
