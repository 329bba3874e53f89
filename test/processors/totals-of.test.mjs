import { expect, test } from "vitest";
import { TOTALS } from "../../src/compiler/kernels/settings-and-totals.ts";
import { totalsOf } from "../../src/processors/totals-of.ts";

test("each total is read from its own place", () => {
  const totals = totalsOf(Float64Array.from(TOTALS.keys()));
  expect(Object.entries(totals)).toEqual(TOTALS.map((name, i) => [name, i]));
});
