import { describe, expect, test } from "vitest";
import { atMost, compile, equal, flight, fly, problem } from "../../src/index.ts";
import { slide } from "../slide.mjs";

const names = ({ phases }) => phases.map(({ name }) => name);

// From x at t = ½, the best fork a has 2 (a − x) = (3 − a) + (9 − a) / 2.
const trunk = slide("trunk", { initial: 0 }, { after: null });
const near = slide("near", { final: 3 }, { after: "trunk" });
const far = slide("far", { final: 9 }, { after: "trunk", duration: 2 });
const fork = problem({ phases: [trunk, near, far], start: 10 });

describe.each([
  ["in order", fork],
  ["with its trunk last", problem({ phases: [near, far, trunk], start: 10 })],
])("a fork %s", async (_, model) => {
  const solver = await compile(model);
  const indexOf = (name) => names(model).indexOf(name);

  test.each([{}, { method: "sqp" }, { realTime: true }])("plans for both branches, then follows one: %o", (options) => {
    const guide = solver.guidance(options);
    guide.prepare(10.5);
    const before = guide.update({ t: 10.5, state: { x: 0 } });
    expect(before.control.u).toBeCloseTo((2 * 7.5) / 3.5, 4);
    expect(before).toMatchObject({ phase: indexOf("trunk"), endsAt: 12 });
    expect(names(before.plan)).toEqual(["trunk", "near", "far"]);
    expect(before.plan.at(12).x).toBeCloseTo(3, 4);

    const after = guide.update({ t: 11, state: { x: 2 }, phase: "far" });
    expect(after.control.u).toBeCloseTo(3.5, 4);
    expect(after).toMatchObject({ phase: indexOf("far"), endsAt: 13 });
    expect(names(after.plan)).toEqual(["far"]);
    expect(guide.update({ t: 12, state: { x: 7 } }).control.u).toBeCloseTo(2, 3);
    expect(() => guide.update({ t: 12, state: { x: 7 }, phase: "near" })).toThrow('does not follow phase "far"');

    guide.reset();
    const unnamed = guide.update({ t: 11.5, state: { x: 2 } });
    expect(unnamed.phase).toBe(indexOf("near"));
    expect(unnamed.control.u).toBeCloseTo(2, 3);
  });

  test("a refused measurement takes no branch", () => {
    const guide = solver.guidance();
    guide.update({ t: 10.5, state: { x: 0 } });
    expect(() => guide.update({ t: 11, state: { x: Number.NaN }, phase: "far" })).toThrow("NaN");
    expect(() => guide.update({ t: 10, state: { x: 0 }, phase: "far" })).toThrow("Time only runs forward");
    expect(() => guide.update({ t: 11, state: { x: 0 }, phase: "fra" })).toThrow('Did you mean "far"?');
    expect(guide.update({ t: 11, state: { x: 0 }, phase: indexOf("near") }).control.u).toBeCloseTo(3, 4);
  });
});

test("a branch takes over the last plan's time, parameters and ends, not the first plan's", async () => {
  const parameters = { aim: { guess: 0 }, extra: 0 };
  const free = slide("trunk", { initial: 0, final: 4 }, { duration: { guess: 3 }, finalCost: ({ t }) => t });
  const phases = [
    free,
    slide("a", {}, { parameters, finalConstraints: ({ x, aim }) => ({ there: equal(x, aim) }) }),
    slide("b", {}, { after: "trunk", parameters }),
  ];
  const links = ({ trunk, a, b }) => ({
    timed: equal(a.final.aim, trunk.final.t),
    sum: equal(b.final.x, a.final.x + b.final.aim + b.final.extra + trunk.initial.x),
  });
  const guide = (await compile(problem({ phases, links }))).guidance();
  guide.update({ t: 0, state: { x: 1 } });
  const { plan, phaseEndsAt } = guide.update({ t: 0.5, state: { x: -3 }, parameters: { extra: 2 } });
  expect(Math.abs(plan.parameters.aim - guide.nominal.parameters.aim)).toBeGreaterThan(0.05);

  const turned = guide.update({ t: phaseEndsAt, state: { x: 4 }, phase: "b" });
  expect(turned.status).toBe("converged");
  expect(turned.endsAt).toBeCloseTo(phaseEndsAt + 1, 6);
  expect(turned.plan.at(turned.endsAt).x).toBeCloseTo(2 * phaseEndsAt + 2 + 1, 4);
});

describe("of two vehicles that meet", () => {
  const phases = [slide("a", { initial: 0 }), slide("b", { initial: 10 }, { after: null })];
  const model = problem({ phases, links: ({ a, b }) => ({ meet: equal(a.final.x, b.final.x) }) });

  test.each([
    [undefined, 6 / 0.5],
    ["b", 6 / 0.5],
  ])("the guided one (%s) goes where the other was planned to", async (phase, u) => {
    const guide = (await compile(model)).guidance({ initial: { x: 2 } });
    expect(guide.update({ t: 0.5, state: { x: 0 }, phase }).control.u).toBeCloseTo(u, 4);
  });

  test("a receding horizon is refused", async () => {
    const solver = await compile(model);
    expect(() => solver.guidance({ horizon: "receding" })).toThrow("needs one trajectory");
  });

  test("a flight reports the link's miss", async () => {
    const { miss, phases } = await fly(flight({ model, branch: "b", truth: { initial: { x: 12 } } }));
    expect(phases[0].values.x.at(-1)).toBeCloseTo(5, 4);
    expect(miss.meet).toBeCloseTo(0, 4);
  });
});

test("a receding horizon plans for every branch", async () => {
  const guide = (await compile(fork)).guidance({ horizon: "receding" });
  // a − 1 = (3 − a) + (9 − a) / 2
  expect(guide.update({ t: 40, state: { x: 1 } }).control.u).toBeCloseTo(8.5 / 2.5 - 1, 4);
  expect((await fly(flight({ model: fork, guidance: { horizon: "receding" } }))).status).toBe("completed");
});

describe("a flight", () => {
  test.each([
    [undefined, "near", 2],
    ["far", "far", 3],
  ])("takes the branch %s from the problem's start", async (branch, last, duration) => {
    const result = await fly(flight({ model: fork, branch, period: [0.5, 0.25, 1] }));
    expect([names(result), names(result.nominal)]).toEqual(Array(2).fill(["trunk", last]));
    expect(result.phases[0].time[0]).toBe(10);
    expect(result.duration).toBeCloseTo(duration, 9);
    expect(result.cost).toBeCloseTo(9 + 0 + 18, 4);
    expect(result.miss.x).toBeCloseTo(0, 5);
  });

  test("is disturbed alike from any start, and pays the cost on its ends", async () => {
    const disturbances = { x: { sigma: 1, correlationTime: 0.5 } };
    const from = (start) => problem({ phases: [trunk], start, cost: ({ trunk }) => -4 * trunk.final.x });
    const [early, late] = [
      await fly(flight({ model: from(-7), disturbances })),
      await fly(flight({ model: from(1e6), disturbances })),
    ];
    expect(late.cost).toBeCloseTo(early.cost, 5);
    expect(early.cost).toBeCloseTo(4 - 4 * early.phases[0].values.x.at(-1), 5);
  });

  test("spends an integral once, and keeps a rate across updates", async () => {
    const model = slide(
      "only",
      { initial: 0 },
      {
        controls: { u: { hold: "linear", initial: 0, rate: { min: -8, max: 8 } } },
        stages: undefined,
        grid: [0, 0.1, 0.2, 0.4, 0.7, 1],
        integrals: { energy: { of: ({ u }) => u ** 2, max: 4 } },
        runningCost: ({ u }) => 1e-3 * u ** 2,
        finalCost: ({ x }) => -x,
        constraints: ({ u, k }) => ({ late: atMost(u, k < 3 ? 9 : 5) }),
      },
    );
    const [{ time, values }] = (await fly(flight({ model, period: 0.13, noise: { x: 0.1 } }))).phases;
    let energy = 0;
    for (let i = 1; i < time.length; i++) {
      const [a, b, length] = [values.u[i - 1], values.u[i], time[i] - time[i - 1]];
      expect(Math.abs(b - a)).toBeLessThan(8 * length + 1e-4);
      energy += (length * (a * a + a * b + b * b)) / 3;
    }
    expect(energy).toBeCloseTo(4, 3);
  });

  test("refuses a branch that names no phase, and a truth of another shape", () => {
    expect(() => flight({ model: fork, branch: "fra" })).toThrow('branch is "fra", which names no phase');
    const truth = { model: problem({ phases: [trunk, near, slide("far")] }) };
    expect(() => flight({ model: fork, truth })).toThrow("must branch as the guidance's model does");
  });
});
