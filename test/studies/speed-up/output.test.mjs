import { expect, test } from "vitest";
import { disturbed, seededNoise } from "../../../bench/support/noise.mjs";
import { plotOf } from "../../../src/studies/speed-up/plot.ts";
import { checkRows, speedRows, splitRows, summaryOf } from "../../../src/studies/speed-up/summary.ts";
import { figure, markdownTable } from "../../../src/studies/speed-up/table.ts";
import { madeUpBenchmark } from "./made-up.mjs";

const { series } = madeUpBenchmark();

test("speed-ups are against the serial run, for the solve and for an iteration", () => {
  expect(speedRows(series[0]).slice(1)).toEqual([
    [" 1 measured", "20", "100", "1.00", "100%", "1.00", "800", "1.00"],
    [" 2 measured", "20", "62.5", "1.60", "80%", "1.60", "500", "1.60"],
    [" 2 predicted", "20", "50.0", "2.00", "100%", "2.00", "550", "1.45"],
    ["32 predicted", "25", "25.0", "4.00", "13%", "5.00", "80.0", "10.00"],
  ]);
  expect(splitRows(series[0]).at(-1)).toEqual(["32 predicted", "1,000", "80.0", "200", "40.0", "80.0", "600"]);
});

test("a prediction is checked where the same threads were measured", () => {
  expect(checkRows(series).slice(1)).toEqual([["1,024", "2", "62.5", "50.0", "-20%", "500", "550", "+10%"]]);
  expect(summaryOf(madeUpBenchmark())).toContain("0.40 µs (measured)");
});

test("figures and tables", () => {
  expect([0, 0.01234, 9.996, 123456.7, Number.NaN].map((value) => figure(value))).toEqual([
    "0",
    "0.0123",
    "10.0",
    "123,457",
    "–",
  ]);
  expect(
    markdownTable([
      ["a", "b"],
      ["c", "1"],
    ]),
  ).toBe("| a | b |\n| --- | ---: |\n| c | 1 |");
});

test("the plot tells predicted points from measured ones, and has no gaps in its numbers", () => {
  const svg = plotOf(madeUpBenchmark());
  const [, timePanel] = svg.split("<g ");
  // Each point has a twin in the key.
  expect(timePanel.match(/<circle[^>]*fill="white"/g)).toHaveLength(2 * 1);
  expect(timePanel.match(/<circle[^>]*fill="#/g)).toHaveLength(2 * 2);
  expect(svg).not.toMatch(/NaN|Infinity|undefined/);
});

test("a model's name stays text in the plot", () => {
  const svg = plotOf(madeUpBenchmark('</text><script>"&\u0000'));
  expect(svg).toContain("&#60;/text&#62;&#60;script&#62;&#34;&#38; <");
  expect(svg).not.toContain("<script");
});

test("noise on a guess is seeded, differs at each node, and keeps to its share of the range or the size", () => {
  const entries = new Array(3).fill({ min: -Infinity, max: Infinity });
  const guess = (s) => [100 + 10 * s, -50, 0];
  const moves = (seed) => {
    const moved = disturbed(guess, entries, 200, 0.2, seededNoise(seed));
    return entries.map((_, i) => Array.from({ length: 201 }, (_, k) => moved(k / 200)[i] - guess(k / 200)[i]));
  };
  expect(moves("a")).toEqual(moves("a"));
  expect(moves("a")).not.toEqual(moves("b"));
  moves("a").forEach((along, i) => {
    expect(Math.max(...along) / [10, 50, 1][i]).toBeCloseTo(0.19, 1.5);
    expect(Math.min(...along) / [10, 50, 1][i]).toBeCloseTo(-0.19, 1.5);
  });
});
