import { minimize } from "apsis";
import { expect, test } from "vitest";
import { firstTry, HS, testPrintedCounts } from "../paper-problems.mjs";

const method = "kkt-residual";

// Naqvi's Table 3, for Algorithm III. His three problems are these, without bounds.
testPrintedCounts({ method }, { 60: 24, 77: 58, 79: 46 });

test("f and −f give the same iterates up to the check of the end, where the default's part at once", async () => {
  const [problem] = HS[79];
  const { log } = await firstTry(problem, { method });
  const upsideDown = async (options) => {
    const objectives = [];
    const onIteration = ({ objective }) => objectives.push(-objective);
    await minimize(
      { ...problem, objective: (at) => -problem.objective(at) },
      { ...options, onIteration, maxIterations: log.length - 1 },
    );
    return objectives;
  };
  const mirrored = await upsideDown({ method });
  // The two-point differences are one-sided, so their errors differ.
  for (const [k, { objective }] of log.entries()) expect(mirrored[k]).toBeCloseTo(objective, 5);
  expect((await upsideDown({}))[1]).not.toBeCloseTo((await firstTry(problem, {})).log[1].objective, 3);
});

test("a flat point that is no minimum is not called optimal", async () => {
  const { status, objective } = await minimize(
    { variables: { x: { guess: 1, min: -2 } }, objective: ({ x }) => x ** 3 },
    { method },
  );
  // The only minimum is on the bound.
  expect(status === "optimal" && objective > -7.9).toBe(false);
});
