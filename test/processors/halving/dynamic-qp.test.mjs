import { describe, expect, test } from "vitest";
import { distance } from "../../support/numbers.mjs";
import { seeded, times } from "../../support/random.mjs";
import {
  factorByHalving,
  familyOf,
  leastEigenvalue,
  programFor,
  randomKinds,
  randomSystem,
  solveByHalving,
  solveDense,
  startedAt,
  withNewLoads,
} from "./systems.mjs";

const shapesOf = (...sizes) => sizes.map(([states, controls, next, rows]) => ({ states, controls, next, rows }));

const SMALL = shapesOf(
  [3, 1, 3, 0],
  [3, 2, 0, 3],
  [3, 0, 1, 2],
  [3, 4, 5, 2],
  [5, 2, 3, 6],
  [5, 0, 5, 0],
  [5, 0, 0, 1],
  [1, 1, 5, 0],
  [1, 3, 1, 1],
  [1, 0, 0, 0],
  [0, 2, 3, 1],
  [0, 0, 1, 0],
  [0, 0, 0, 0],
);
/** The first two kinds make a plain chain with one control. */
const plainChain = (count) => [...times(count - 1, () => 0), 1];

function expectSolved(program, system, tolerance = 1e-8) {
  const [found, wanted] = [solveByHalving(program, system), solveDense(system)];
  for (const name of Object.keys(wanted)) expect(distance(found[name], wanted[name]), name).toBeLessThan(tolerance);
  // Each stage keeps its own copy of the next state, and the copies must never drift apart.
  expect(found.nextStates).toEqual(found.nextStates.map((x, k) => found.unknowns[k + 1]?.slice(0, x.length) ?? []));
}

function expectFactoredAndSolved(program, system, tolerance) {
  expect(factorByHalving(program, system)).toBe(true);
  expectSolved(program, system, tolerance);
}

describe.each([
  ["generated sweeps", Infinity],
  ["dense sweeps", 0],
])("%s agree with a dense solve", (_, mostUnrolled) => {
  const family = familyOf(SMALL, { mostUnrolled });

  function forRandomSystems(count, options, check) {
    for (let seed = 0; seed < count; seed++) {
      const random = seeded(seed);
      const kinds = randomKinds(random, family, random.integer(1, 14));
      const system = randomSystem(random, family, kinds, options);
      check(programFor(family, kinds, random.integer(1, kinds.length + 2)), system, random);
    }
  }

  test("for every count of stages and of partitions up to 9", () => {
    for (let stages = 1; stages <= 9; stages++) {
      const system = randomSystem(seeded(stages), family, plainChain(stages));
      for (let partitions = 1; partitions <= 9; partitions++) {
        expectFactoredAndSolved(programFor(family, system.kinds, partitions), system);
      }
    }
  });

  test("with sizes that vary, down to zero, and repeated solves on one factorization", () => {
    forRandomSystems(80, {}, (program, system, random) => {
      expectFactoredAndSolved(program, system);
      expectSolved(program, withNewLoads(random, system));
    });
  });

  test("as the first stage moves on and back", () => {
    forRandomSystems(30, {}, (program, system, random) => {
      for (let move = 0; move < 4; move++) {
        expectFactoredAndSolved(program, startedAt(random, system, random.integer(0, system.kinds.length - 1)));
      }
    });
  });

  test("with stiff rows, some of them dependent", () => {
    forRandomSystems(40, { stiffness: 1e7 }, (program, system) => expectFactoredAndSolved(program, system, 1e-5));
  });

  test.each([1e-6, 0.1, 100])("with dynamics of softness %d", (softness) => {
    forRandomSystems(25, { softness }, (program, system, random) => {
      expectFactoredAndSolved(program, system, 1e-7);
      expectSolved(program, withNewLoads(random, system), 1e-7);
      expectFactoredAndSolved(program, randomSystem(random, family, system.kinds));
    });
  });

  test("over partitions of several segments, from any first stage", () => {
    const kinds = [...times(140, () => 8), 9];
    const random = seeded(1);
    const system = randomSystem(random, family, kinds);
    const program = programFor(family, kinds, 2);
    for (const first of [63, 64, 135]) expectFactoredAndSolved(program, startedAt(random, system, first));
  });

  test.each([1, 2, 7, 40])("with dynamics that double at each of 40 stages, in %i partitions", (partitions) => {
    const system = randomSystem(seeded(partitions), family, plainChain(40), { growth: 2 });
    expectFactoredAndSolved(programFor(family, system.kinds, partitions, 1e6), system, 1e-6);
  });

  test("after a system full of NaN, which counts as not convex", () => {
    forRandomSystems(40, {}, (program, system, random) => {
      const spoilt = randomSystem(random, family, system.kinds, { growth: NaN, bend: NaN });
      const moved = startedAt(random, spoilt, random.integer(0, system.kinds.length - 1));
      const hasUnknowns = moved.free.length > 0 || moved.stages.slice(moved.first).some(({ controls }) => controls);
      expect(factorByHalving(program, moved)).toBe(!hasUnknowns);
      solveByHalving(program, moved);
      expectFactoredAndSolved(program, system);
    });
  });

  test.each([0, 0.5])("in the verdict on convexity, with softness %d", (softness) => {
    const verdicts = [];
    forRandomSystems(120, { bend: 0.4, softness }, (program, system) => {
      const least = leastEigenvalue(system);
      if (Math.abs(least) < 1e-3) return;
      verdicts.push(least > 0);
      expect(factorByHalving(program, system)).toBe(least > 0);
      if (least > 0) expectSolved(program, system, 1e-6);
    });
    for (const verdict of [true, false]) expect(verdicts.filter((each) => each === verdict).length).toBeGreaterThan(15);
  });

  test("on a problem that only its last stage makes convex", () => {
    const kinds = [8, 8, 8, 8, 8, 9];
    const plain = { ...randomSystem(seeded(1), family, kinds), free: [] };
    // x⁺ = x + u. The first u has a negative weight, which the stiff later ones and the final cost can outweigh.
    const withFinalWeight = (weight) => ({
      ...plain,
      stages: plain.stages.map((stage, k) => ({
        ...stage,
        F: stage.F.map(() => [1, 1, 0, 0]),
        H: stage.H.map((row) => row.map(() => 0)),
        rowStiffness: stage.rowStiffness.map(() => 0),
        diagonal: stage.next ? [0, k ? 40 : -1, 1, 1] : [weight],
      })),
    });
    for (let partitions = 1; partitions <= 6; partitions++) {
      const program = programFor(family, kinds, partitions);
      // The threshold is 1 / (1 − 4/40).
      expect(factorByHalving(program, withFinalWeight(1.11))).toBe(false);
      expectFactoredAndSolved(program, withFinalWeight(1.12), 1e-6);
    }
  });
});

test("large stages, which take the dense path by themselves, agree with a dense solve", () => {
  const family = familyOf(
    shapesOf([21, 6, 21, 5], [21, 1, 2, 0], [2, 9, 21, 3], [21, 0, 0, 2], [2, 0, 0, 0], [0, 1, 21, 0], [0, 0, 0, 0]),
  );
  expect(WebAssembly.Module.exports(family.module).map(({ name }) => name)).not.toContain("factor 0 0");
  for (let seed = 0; seed < 8; seed++) {
    const random = seeded(seed);
    const kinds = randomKinds(random, family, 6);
    const system = randomSystem(random, family, kinds, { softness: seed % 2 });
    expectFactoredAndSolved(programFor(family, kinds, 1 + (seed >> 1)), system);
  }
});
