// What the methods of the later papers, and every second search, owe a user like all the rest.
import { atMost, equal, minimize, phase } from "apsis";
import { describe, expect, test } from "vitest";
import { METHODS, SEARCHES } from "../../src/methods/methods.ts";
import { compiled, expectGalleryOptimum } from "../support/solvers.mjs";

/** barrier-methods.test.mjs and active-set-methods.test.mjs have these. */
const TESTED = [
  "augmented-lagrangian",
  "interior-point",
  "sqp",
  "stabilized-lcl",
  "penalty",
  "multiplier",
  "projection-restoration",
];
const LATER = Object.keys(METHODS).filter((method) => !TESTED.includes(method));
const CHOICES = [
  ...LATER.map((method) => ({ method })),
  ...Object.entries(SEARCHES).map(([method, searches]) => ({ method, search: Object.keys(searches)[1] })),
];

const swing = (longest) =>
  phase({
    states: { x: { initial: 0, final: 2 }, v: { initial: 0, final: 0, max: 0.95 } },
    controls: { u: { min: -2, max: 2 } },
    duration: { guess: longest / 2, max: longest },
    stages: 21,
    dynamics: ({ x, v, u }) => ({ x: v, v: u - Math.sin(x) }),
    runningCost: ({ u }) => 1 + u * u,
    constraints: ({ v }) => ({ speed: atMost(v, 0.9) }),
  });

test.each(["brachistochrone", "orbit-raising"])("each reaches the optimum of %s", (name) =>
  expectGalleryOptimum(name, LATER),
);

test("each gives the same bits on one and two threads, stops at a limit, and trades warm starts with the default", async () => {
  const [one, two] = [
    await compiled(swing(8), { partitions: 3 }),
    await compiled(swing(8), { partitions: 3, threads: 2 }),
  ];
  const initial = { x: 0.002 };
  const [standard, moved] = [one.solve(), one.solve({ initial })];
  for (const choice of CHOICES) {
    const [own, name] = [one.solve(choice), Object.values(choice).join()];
    expect([own.status, own.objective], name).toEqual(["optimal", expect.closeTo(standard.objective, 6)]);
    expect(two.solve(choice).phases, name).toEqual(own.phases);
    expect(one.solve({ ...choice, maxIterations: 3 }), name).toMatchObject({
      status: "iteration-limit",
      iterations: 3,
    });
    for (const warm of [
      one.solve({ ...choice, warmStart: standard, initial }),
      one.solve({ warmStart: own, initial }),
    ]) {
      expect([warm.status, warm.objective], name).toEqual(["optimal", expect.closeTo(moved.objective, 6)]);
      expect(warm.iterations, name).toBeLessThanOrEqual(own.iterations);
    }
  }
});

test("they name what a plan that is short of time misses", async () => {
  const solver = await compiled(swing(1.5));
  // One of each outline.
  for (const method of ["psiaki", "exact-penalty", "affine-scaling", "regularized-newton"]) {
    const { status, message } = solver.solve({ method });
    expect(status, method).toBe("infeasible");
    expect(message, method).toMatch(/\bx\b|speed/);
  }
});

const SMALL = {
  "an objective with no floor": [
    {
      variables: { x: { guess: [1, 1] } },
      objective: ({ x: [a, b] }) => -a - b,
      constraints: ({ x: [a, b] }) => ({ wedge: atMost(a - b, 1) }),
    },
    { status: "unbounded" },
  ],
  "a saddle at the guess": [
    { variables: { x: { guess: [0, 0], min: -1, max: 1 } }, objective: ({ x: [a, b] }) => a * a - b * b },
    { status: "optimal", objective: expect.closeTo(-1, 6) },
  ],
  "a constraint that is flat at the guess": [
    {
      variables: { x: { guess: 0 } },
      objective: ({ x }) => x ** 2,
      constraints: ({ x }) => ({ two: equal(x ** 2, 4) }),
    },
    { status: "optimal", objective: expect.closeTo(4, 6) },
  ],
  "a square root whose slope is infinite on a bound": [
    { variables: { x: { guess: 1, min: 0 } }, objective: ({ x }) => x - 0.2 * Math.sqrt(x) },
    { status: "optimal", objective: expect.closeTo(-0.01, 7) },
  ],
};

test.each(Object.entries(SMALL))("each gets the verdict on %s", async (_, [problem, expected]) => {
  for (const choice of [...CHOICES, { method: "sqp" }, { method: "stabilized-lcl" }])
    expect(await minimize(problem, choice), Object.values(choice).join()).toMatchObject(expected);
});

describe("the option search", () => {
  const [problem] = SMALL["a saddle at the guess"];

  test("must belong to the method", async () => {
    await expect(minimize(problem, { method: "secant", search: "breakpoints" })).rejects.toThrow(
      /search.*"secant".*arc.*piecewise/,
    );
    await expect(minimize(problem, { search: "arc" })).rejects.toThrow(
      /no use with the method "augmented-lagrangian".*"secant"/,
    );
  });

  test("may come apart from its method, and does not follow a solver's default to another", async () => {
    const solver = await compiled(swing(8), { method: "secant", search: "piecewise" });
    const counts = (options) => solver.solve(options).stats.factorizations;
    expect(counts({ search: "arc" })).not.toBe(counts({}));
    expect(counts({ method: "secant" })).toBe(counts({}));
    expect(solver.solve({ method: "sqp" }).status).toBe("optimal");
  });

  test("reaches a guide's updates", async () => {
    const solver = await compiled(swing(8));
    const warmStart = solver.solve();
    const controls = ["arc", "piecewise"].map((search) => {
      const guide = solver.guidance({ method: "secant", search, warmStart });
      const { status, control } = guide.update({ t: 0, state: { x: 0.05, v: 0 } });
      expect(status).toBe("converged");
      return control.u;
    });
    expect(controls[0]).not.toBe(controls[1]);
    expect(controls[0]).toBeCloseTo(controls[1], 4);
  });
});
