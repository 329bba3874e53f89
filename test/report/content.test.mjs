import { ModelError, report, solve } from "apsis";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { histogram, thinned } from "../../src/report/curves.ts";
import { solutionCsv } from "../../src/report/solution-csv.ts";
import { solutionPage } from "../../src/report/solution-page.ts";
import { flownOf } from "../../src/solution/solution.ts";
import { HOSTILE, sprint } from "./models.mjs";

const solution = await solve(sprint);
const { sections } = solutionPage(solution, {});
const blocksOf = (title) => sections.find((section) => section.title === title).blocks;

test("the active limits are those of the known optimum", () => {
  expect(blocksOf("Numbers").find(({ caption }) => caption === "Active limits").rows).toEqual([
    ["thrust ≤ 2", HOSTILE, "active", "0 to 1"],
    ["speed ≤ 2", HOSTILE, "active", "1 to 3"],
  ]);
});

test("held controls are steps, and states and constraints have their replay", () => {
  const curvesOf = (title) => blocksOf(title)[0].charts[0].curves;
  expect(curvesOf("Controls").find(({ label }) => label === "thrust").draw).toBe("step");
  const replayed = (title) => curvesOf(title).findLast(({ label }) => label === "replay");
  expect(replayed("States").y.at(-1)).toBeCloseTo(5 + 2 * (1 - Math.exp(-1)), 5);
  expect(replayed("Constraints").y.at(-1)).toBeCloseTo(2, 5);
});

test("the CSV has a row for each node, empty cells where a phase lacks a column, and names as text", () => {
  const [head, ...rows] = parse(solutionCsv(flownOf(solution)));
  expect(head).toEqual(["t", `x (${HOSTILE})`, "v (m/s)", "thrust", `'=1+"1"`, "pair[0]", "pair[1]", "phase"]);
  expect(rows).toHaveLength(31 + 11);
  expect(rows.at(-1).slice(3)).toEqual(["", "", "", "", "'@coast"]);
});

test("report refuses what it cannot draw", async () => {
  await expect(report(solution.toJSON())).rejects.toThrow(/warmStart/);
  await expect(report(solution, { titel: "x" })).rejects.toThrow(ModelError);
  await expect(report(solution, "a.html")).rejects.toThrow(ModelError);
});

test("thinning keeps the ends and a lone spike", () => {
  const x = Array.from({ length: 100_000 }, (_, i) => i);
  const thin = thinned({ x, y: x.map((i) => (i === 54_321 ? 9 : 0)) }, 400);
  expect(thin.x.length).toBeLessThanOrEqual(400);
  expect([thin.x[0], thin.x[thin.y.indexOf(9)], thin.x.at(-1)]).toEqual([0, 54_321, 99_999]);
});

test("a histogram counts each finite value once", () => {
  expect(histogram([0, 1, 1, 4, Number.NaN, null])).toMatchObject({ x: [0, 2, 4], y: [3, 1] });
  expect(histogram([5, 5]).y).toEqual([2]);
});
