import { solve } from "apsis";
import { expect, test } from "vitest";
import { times } from "../../support/random.mjs";
import { expectNear, expectOptimum, glide, hop } from "./support.mjs";

const prices = times(49, (hour) => 1 + ((7 * hour) % 10));
const total = prices.reduce((sum, price) => sum + price);
const HOURLY = { duration: 49, stages: 49 };

test.each([
  ["t < 6", (t) => (t < 6 ? 10 : 30), 60 + 43 * 30],
  ["t <= 7", (t) => (t <= 7 ? 10 : 30), 70 + 42 * 30],
  ["an array read at the hour", (t) => prices[Math.floor(t)], total],
  ["a remainder", (t) => (t % 7 < 2 ? 1 : 0), 14],
])("a price that switches at a node by %s is paid in its own stages, in the replay too", async (_, price, paid) => {
  for (const changes of [{}, { integrator: "rk6", substeps: 3 }]) {
    const dynamics = ({ t }) => ({ x: price(t) });
    const model = glide({ ...HOURLY, ...changes, dynamics, runningCost: ({ u, t }) => u * u + price(t) });
    const solution = await expectOptimum(model, { objective: paid });
    expectNear(solution.at(49).x, paid);
    expectNear(solution.at(6.5).x, times(6, (hour) => price(hour + 0.5)).reduce((a, b) => a + b) + price(6.5) / 2);
    expect(solution.verify().error).toBeLessThan(1e-9);
  }
});

test("the time at a node is whole where it should be", async () => {
  const solution = await solve(hop({ stages: 49, step: ({ x, t }) => ({ x: x + prices[t] }) }));
  expect(solution.phases[0].time).toEqual(times(50, (node) => node));
  expectNear(solution.phases[0].values.x[49], total);
  expect(solution.verify().error).toBeLessThan(1e-9);
});
