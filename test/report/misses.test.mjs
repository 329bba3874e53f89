// How the pages of a failed solve, a flight and a campaign show what was missed.
import { atLeast, atMost, flight, phase, solve } from "apsis";
import { expect, test } from "vitest";
import { campaignPage } from "../../src/report/campaign-page.ts";
import { ConstraintHistory } from "../../src/report/flight-constraints.ts";
import { flightPage } from "../../src/report/flight-page.ts";
import { solutionPage } from "../../src/report/solution-page.ts";
import { checkedFlight } from "../../src/studies/flight/declare.ts";
import { flyChecked } from "../../src/studies/flight/simulate.ts";

const blocksOf = ({ sections }, title) => sections.find((section) => section.title === title).blocks;
const curve = (chart, label) => chart.curves.find((each) => each.label === label);

const walk = (final) =>
  phase({
    states: { x: { initial: 0, final, unit: "m" } },
    controls: { u: { min: -1, max: 1 } },
    parameters: { gain: 1 },
    duration: 2,
    stages: 8,
    dynamics: ({ u, gain }) => ({ x: gain * u }),
    constraints: ({ u, gain }) => ({ speed: atMost(gain * u, 3) }),
    finalConstraints: ({ x }) => ({ ahead: atLeast(x, 0.5) }),
    runningCost: ({ u }) => u * u,
  });

test("an infeasible page leads with the miss that its message names, and marks the target", async () => {
  const page = solutionPage(await solve(walk(5)), {});
  expect(page.lead.at(-1).figures).toContainEqual({ label: "final x = 5 is missed by", value: "3 m" });
  expect(curve(blocksOf(page, "States")[0].charts[0], "target")).toMatchObject({ x: [2], y: [5] });
  expect(blocksOf(page, "Targets")[0].rows).toEqual([
    ["final x = 5", "phase 1", "m", expect.closeTo(2, 4), expect.closeTo(3, 4)],
    ["ahead ≥ 0.5", "phase 1", "", expect.closeTo(2, 4), 0],
  ]);
});

test("a flight's page charts each path constraint with the truth's parameters", async () => {
  const checked = checkedFlight(flight({ model: walk(1), truth: { parameters: { gain: 1.2 } } }));
  const history = new ConstraintHistory();
  const result = await flyChecked(checked, history.add.bind(history));
  const page = flightPage("walk", result, { model: checked.model.phases, truth: checked.truth.phases }, history);
  const [chart] = blocksOf(page, "Constraints")[0].charts;
  const { x, y } = curve(chart, "flown");
  expect([chart.title, curve(chart, "limit").y[0], y[0], x.at(-1)]).toEqual([
    "speed",
    3,
    expect.closeTo(0.6, 4),
    expect.closeTo(2, 6),
  ]);
  expect(x).toEqual(x.toSorted((a, b) => a - b));
});

test.each([
  [["x"], [["run", "x"]]],
  [["x", "v"], [["x", "v"]]],
  [
    ["x", "r[0]", "r[1]", "v", "w"],
    [
      ["r[0]", "r[1]"],
      ["x", "v"],
      ["x", "w"],
    ],
  ],
])("a campaign that misses %j scatters %j", (names, pairs) => {
  const runs = [0, 1].map((index) => {
    return {
      index,
      status: "completed",
      inputs: {},
      values: Object.fromEntries(names.map((name) => [`miss.${name}`, index])),
    };
  });
  const page = campaignPage({ name: "", kind: "flights", runs, total: 2, statuses: {}, statistics: {}, units: {} });
  const scatters = blocksOf(page, "Dispersion")[0].charts.filter((chart) => curve(chart, "target"));
  expect(scatters.map(({ xLabel, title }) => [xLabel, title].map((name) => name.replace("miss.", "")))).toEqual(pairs);
});
