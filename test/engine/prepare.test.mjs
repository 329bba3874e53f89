// `compile` takes a step from the guess, which must leave no trace in what the user sees.
import { between, compile, external, phase, solve } from "apsis";
import { expect, test } from "vitest";
import goddard from "../../problems/goddard.ts";
import { mover } from "./verdicts/support.mjs";

test.each([1, 2])("on %i threads, the first solve has the bits and the counts of a single one", async (threads) => {
  const solver = await compile(goddard, { threads });
  const [kept, once] = [solver.solve(), await solve(goddard, { threads })];
  await solver.close();
  const seen = ({ phases, iterations, stats }) => [phases[0].values.h, iterations, stats.factorizations, stats.trials];
  expect(seen(kept)).toEqual(seen(once));
});

test("onIteration hears nothing before a solve", async () => {
  const log = [];
  const solver = await compile(goddard, { onIteration: ({ iteration }) => log.push(iteration) });
  expect(log).toEqual([]);
  expect(solver.solve().iterations).toBe(log.length - 1);
});

test("limits that no value can meet are refused by a solve, unless it mends them", async () => {
  const fields = { parameters: { most: -1 }, constraints: ({ u, most }) => ({ push: between(u, 0, most) }) };
  const solver = await compile(phase(mover({ initial: 0, final: 2 }, fields)));
  expect(() => solver.solve()).toThrow(/constraints\.push the limits 0 and -1/);
  expect(solver.solve({ parameters: { most: 3 } }).objective).toBeCloseTo(4, 6);
});

test("a start that is not finite is reported by a solve, unless it has another", async () => {
  const fields = { initialCost: ({ x }) => 0 * x + Math.sqrt(x) };
  const solver = await compile(phase(mover({ initial: -1, final: 3 }, fields)));
  expect(solver.solve().status).toBe("evaluation-error");
  expect(solver.solve({ initial: { x: 1 } }).objective).toBeCloseTo(5, 6);
});

test("a black box is not called for each stage", async () => {
  const callsOn = async (stages) => {
    let calls = 0;
    const square = external((u) => {
      calls++;
      return u * u;
    });
    await compile(phase(mover({ initial: 0, final: 1 }, { stages, runningCost: ({ u }) => square(u) })));
    return calls;
  };
  expect(await callsOn(200)).toBe(await callsOn(20));
});
