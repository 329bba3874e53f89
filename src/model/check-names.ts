/** The named variables that share the one record passed to a model's functions. */
import type { Variable } from "./checked.ts";
import { ModelError } from "./error.ts";
import { entriesOf, member } from "./fields.ts";
import { checkLimit, LIMITS } from "./limits.ts";

export class Declarations {
  readonly #owner: string;
  readonly #meanings: Map<string, string>;
  #unknowns = 0;
  #fixed = 0;

  /** `reserved` gives the meaning of each name that is taken from the start. */
  constructor(owner: string, reserved: Record<string, string> = {}) {
    this.#owner = owner;
    this.#meanings = new Map(Object.entries(reserved));
  }

  /** Checks each variable of a group such as `states`, its name, and the running total of scalars. */
  group<Checked extends Variable & { free?: boolean }>(
    group: string,
    specs: unknown,
    check: (where: string, name: string, spec: unknown) => Checked,
  ): Checked[] {
    const whole = `In ${this.#owner}, ${group}`;
    return entriesOf(whole, specs, "a record of variables by name, such as { x: { min: 0 } }").map(([name, spec]) => {
      const where = member(whole, name);
      this.#claim(where, name, `one of the ${group}`);
      const variable = check(where, name, spec);
      if (variable.free === false) this.#fixed += variable.entries.length;
      else this.#unknowns += variable.entries.length;
      checkLimit(`${where} brings the total to`, this.#unknowns, LIMITS.variables, "scalar variables");
      if (group === "states")
        checkLimit(`${where} brings the total to`, this.#unknowns, LIMITS.states, "scalar states");
      checkLimit(`${where} brings the total to`, this.#fixed, LIMITS.fixedParameters, "fixed values");
      return variable;
    });
  }

  #claim(where: string, name: string, meaning: string): void {
    if (name === "") throw new ModelError(`${where} has an empty name. Give it one.`);
    if (name === "__proto__") throw new ModelError(`${where} has a name that JavaScript objects reserve. Rename it.`);
    const earlier = this.#meanings.get(name);
    if (earlier)
      throw new ModelError(`${where} has the name of ${earlier}, and functions get both in one record. Rename it.`);
    this.#meanings.set(name, meaning);
  }
}
