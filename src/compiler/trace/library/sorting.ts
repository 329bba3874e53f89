import { toText } from "../language/conversions.ts";
import { call } from "../language/functions.ts";
import { binary } from "../language/operators.ts";
import type { Run } from "../run.ts";
import { merge } from "../state/merge.ts";
import type { Truth, Value } from "../values.ts";

/** A sorted copy. Without `compare`, typed arrays sort as numbers and others as text. */
export function sorted(run: Run, values: Value[], compare: Value, numeric: boolean): Value[] {
  const belongsAfter = (a: Value, b: Value): Truth => {
    if (compare !== undefined) return binary(run, ">", call(run, compare, undefined, [a, b]), 0) as Truth;
    return (numeric ? binary(run, ">", a, b) : binary(run, ">", toText(run, a), toText(run, b))) as Truth;
  };

  let isKnown = true;
  const result = values.toSorted((a, b) => {
    const inverted = isKnown && belongsAfter(b, a);
    isKnown &&= typeof inverted === "boolean";
    return inverted === true ? -1 : 0;
  });
  return isKnown ? result : sortedByExchanges(run, [...values], belongsAfter);
}

/** A bubble sort: it is stable, and which neighbours it compares does not depend on the outcomes. */
function sortedByExchanges(run: Run, values: Value[], belongsAfter: (a: Value, b: Value) => Truth): Value[] {
  const { algebra, graph } = run;
  const either = (test: Truth, a: Value, b: Value): Value => {
    if (typeof test === "boolean") return test ? a : b;
    return merge(algebra, [
      { guard: test, value: a },
      { guard: graph.one, value: b },
    ]);
  };
  for (let end = values.length - 1; end > 0; end--) {
    for (let i = 0; i < end; i++) {
      const [a, b] = [values[i], values[i + 1]];
      const exchange = belongsAfter(a, b);
      values[i] = either(exchange, b, a);
      values[i + 1] = either(exchange, a, b);
    }
  }
  return values;
}
