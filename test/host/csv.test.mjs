import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { csvLine, csvText } from "../../src/host/csv.ts";

test("numbers keep every digit and their sign, and missing ones are empty", () => {
  expect(csvLine([-1.5, 0.1 + 0.2, 1e-300, Number.NaN, null, undefined, true])).toBe(
    "-1.5,0.30000000000000004,1e-300,,,,true\n",
  );
});

test("text that a spreadsheet would run gets an apostrophe", () => {
  const texts = ["=1+1", "+x", "-x", "@SUM(A1)", " =1", "\tx"];
  expect(parse(csvLine(texts))[0]).toEqual(texts.map((text) => `'${text}`));
});

test("a CSV library reads back any other text", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a\"',;\n\r\t =é") }).map((rest) => `x${rest}`);
  const property = fc.property(fc.array(fc.tuple(text, text), { minLength: 1 }), (rows) => {
    expect(parse(csvText(rows))).toEqual(rows);
  });
  fc.assert(property, { seed: 1 });
});
