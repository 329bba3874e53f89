// The two methods on Fletcher's penalty.
import { minimize } from "apsis";
import { describe, expect, test } from "vitest";
import { compiled } from "../support/solvers.mjs";
import { swing } from "./active-set-problems.mjs";
import { expectPrinted, firstTry, HS } from "./paper-problems.mjs";

describe("smooth-penalty", () => {
  const method = "smooth-penalty";

  // The paper's own problems are partial differential equations, and a collection that it does not print.
  test.each([6, 8, 53, 77, 79])("it solves HS%i", async (number) => {
    expectPrinted(await firstTry(HS[number][0], { method }), HS[number][1]);
  });

  test("spoiled multipliers in a warm start change none of its iterates, as they do the default's", async () => {
    const [problem] = HS[77];
    const early = (await minimize(problem, { maxIterations: 4 })).toJSON();
    const spoiled = structuredClone(early);
    for (const [name, values] of Object.entries(spoiled.restart.phases[0].series))
      if (name.startsWith("multiplier")) values[0] *= -20;
    const objectives = async (options) => (await firstTry(problem, options)).log.map(({ objective }) => objective);
    const [own, other] = [
      await objectives({ method, warmStart: early }),
      await objectives({ method, warmStart: spoiled }),
    ];
    expect(own.length).toBeGreaterThan(3);
    expect(other).toEqual(own);
    expect((await objectives({ warmStart: spoiled }))[1]).not.toBeCloseTo(
      (await objectives({ warmStart: early }))[1],
      4,
    );
  });
});

describe("truncated-sqp", () => {
  const method = "truncated-sqp";

  // The paper prints neither its problems nor their optima.
  test.each([15, 18, 23, 53, 77])("it solves HS%i", async (number) => {
    expectPrinted(await firstTry(HS[number][0], { method }), HS[number][1]);
  });

  test("it solves each QP by interior steps, and ends strictly inside the bounds on which SQP ends", async () => {
    const solver = await compiled(swing());
    const [own, exact, standard] = [solver.solve({ method }), solver.solve({ method: "sqp" }), solver.solve()];
    expect(own.status).toBe("optimal");
    expect(own.objective).toBeCloseTo(exact.objective, 6);
    expect(own.stats.factorizations / own.iterations).toBeGreaterThanOrEqual(7);
    expect(standard.stats.factorizations / standard.iterations).toBeLessThan(2.5);
    expect(Math.max(...exact.phases[0].values.u)).toBe(1.3);
    expect(Math.max(...own.phases[0].values.u)).toBeLessThan(1.3);
    expect(Math.max(...own.phases[0].values.u)).toBeCloseTo(1.3, 6);
  });
});
