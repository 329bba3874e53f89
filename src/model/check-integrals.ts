import { checkRange } from "./check-variable.ts";
import type { Integral } from "./checked.ts";
import { ModelError } from "./error.ts";
import { checkFields, checkFunction, entriesOf, member } from "./fields.ts";

const ADVICE = { equal: "Equal min and max make an equality.", integrand: 'Did you mean "of"?' };

export function checkIntegrals(whole: string, specs: unknown): Integral[] {
  return entriesOf(whole, specs, "a record by name, such as { energy: { of: ({ u }) => u * u, max: 10 } }").map(
    ([name, spec]) => {
      const where = member(whole, name);
      const fields = checkFields(where, spec, ["of", "min", "max"], ADVICE);
      const of = checkFunction(`${where}.of`, fields.of);
      if (fields.min === undefined && fields.max === undefined)
        throw new ModelError(
          `${where} has no limit. Give it min or max. To report an integral, declare it as a state.`,
        );
      return { name, of, ...checkRange(where, fields) };
    },
  );
}
