import { describe, expect, test } from "vitest";
import { atLeast, atMost, compile, equal, loadSolution, phase, problem, solve } from "../../../src/index.ts";
import { slide } from "../../slide.mjs";

async function optimum(model, options) {
  const solution = await solve(model, options);
  expect(solution.status, solution.message).toBe("optimal");
  return solution;
}
const named = ({ phases }, name) => phases.find((each) => each.name === name);
const orders = (items) =>
  items.length < 2 ? [items] : items.flatMap((item, i) => orders(items.toSpliced(i, 1)).map((rest) => [item, ...rest]));

describe("a fork", () => {
  // With the fork at a and the handover adding 1, the cost is a² + (2 − a)² + (6 − a)² / 2: least at a = 2.
  const trunk = slide("trunk", { initial: 0 }, { after: null, handover: ({ x }) => ({ x: x + 1 }) });
  const near = slide("near", { final: 3 }, { after: "trunk" });
  const far = slide("far", { final: 7 }, { after: "trunk", duration: 2 });
  const model = problem({ phases: [trunk, near, far], start: 10 });

  test.each(orders([trunk, near, far]).map((phases) => [phases.map(({ name }) => name).join(), phases]))(
    "has one optimum in the order %s",
    async (_, phases) => {
      const solution = await optimum(problem({ phases }));
      expect(solution.objective).toBeCloseTo(12, 7);
      expect(solution.phases.map(({ name }) => name)).toEqual(phases.map(({ name }) => name));
      expect(named(solution, "far").time).toEqual([1, 1.5, 2, 2.5, 3]);
      expect(Object.keys(named(solution, "near").values)).toEqual(["x", "u"]);
      expect(solution.at(0.5).x).toBeCloseTo(1, 6);
      expect(solution.verify().error).toBeLessThan(1e-7);
    },
  );

  test("at answers for the first phase in the list, or for the one that is named", async () => {
    const solution = await optimum(model);
    const x = (...args) => Number(solution.at(...args).x.toFixed(6));
    expect([x(11), x(11, "trunk"), x(11.5), x(11.5, "far"), x(12), x(12.5)]).toEqual([3, 2, 3, 4, 3, 6]);
    expect(() => solution.at(12.5, "near")).toThrow('outside phase "near", which runs from t = 11 to 12');
    expect(() => solution.at(9)).toThrow("runs from t = 10 to 13");
    expect(() => solution.at(11, "fra")).toThrow('"fra", which names no phase. Did you mean "far"?');
  });

  test("is stored with its shape, and restarts from that", async () => {
    const stored = loadSolution(JSON.stringify(await optimum(model)));
    expect(stored.phases.map(({ after }) => after)).toEqual([undefined, undefined, "trunk"]);
    expect((await optimum(model, { warmStart: stored })).iterations).toBe(0);
    expect((await optimum(model, { warmStart: stored, stages: 7 })).objective).toBeCloseTo(12, 7);
  });

  test("has the sensitivity of the closed form", async () => {
    const solver = await compile(model);
    const { objective, phases } = solver.sensitivity(solver.solve(), { initial: { x: 1 } });
    expect(objective).toBeCloseTo(-4, 5);
    expect(phases[2].values.x[0]).toBeCloseTo(0.4, 5);
    expect(solver.gains(solver.solve())[1].states).toEqual(["x"]);
  });

  test("gives the same bits on two threads as on one", async () => {
    const on = async (threads) => (await optimum(model, { threads, partitions: 3 })).phases;
    expect(await on(2)).toEqual(await on(1));
  });
});

describe("time in a tree", () => {
  // The cost is 4 / T for the trunk, and T + 1 and 3 (T + 2) for the ends: least at T = 1.
  const trunk = slide("trunk", { initial: 0, final: 2 }, { after: null, duration: { guess: 3 } });
  const first = slide("first", {}, { after: "trunk", finalCost: ({ t }) => t });
  const second = slide("second", {}, { after: "trunk", duration: 2, finalCost: ({ t }) => 3 * t });

  test.each([[[trunk, first, second]], [[second, first, trunk]]])("runs on from the parent's end", async (phases) => {
    expect((await optimum(problem({ phases }))).objective).toBeCloseTo(15, 6);
  });

  test("may be counted from a distant epoch", async () => {
    // 1 / T + T for the first move, and 4 / T + T for the second.
    const duration = { guess: 3 };
    const phases = [slide("a", { initial: 0, final: 1 }, { duration }), slide("b", { final: 3 }, { duration })];
    const cost = ({ a, b }) => b.final.t - a.initial.t;
    expect((await optimum(problem({ phases, cost, start: 1.7e9 }))).objective).toBeCloseTo(6, 5);
  });

  test("a handover to a distant child reads the time, a held control and a free parameter", async () => {
    const handover = ({ t, k, u, p }) => ({ y: t + k + u + p });
    const parameters = { p: { guess: 0 } };
    const root = slide("root", { initial: 0, final: 2 }, { parameters, handover, finalCost: ({ p }) => (p - 5) ** 2 });
    const child = phase({ name: "child", after: "root", states: { y: {} }, stages: 1, step: ({ y }) => ({ y }) });
    const solution = await optimum(problem({ phases: [root, slide("between"), child], start: -3 }));
    expect(solution.phases[2].values.y[0]).toBeCloseTo(-2 + 4 + 2 + 5, 6);
    expect(solution.verify().error).toBeLessThan(1e-7);
  });
});

describe("links", () => {
  test("make a cycle that matches the periodic solution of the Euler–Lagrange equation", async () => {
    // ∫ u² + (x − sin t)² over a period is least at x = sin t / 2.
    const runningCost = ({ x, u, t }) => u ** 2 + (x - Math.sin(t)) ** 2;
    const cycle = slide(
      "cycle",
      {},
      { duration: 2 * Math.PI, stages: 30, controls: { u: { hold: "linear" } }, runningCost },
    );
    const links = ({ cycle: { initial, final } }) => ({ periodic: equal(final.x, initial.x) });
    const model = problem({ phases: [cycle], links, start: 1 });
    const solution = await optimum(model);
    expect(solution.objective).toBeCloseTo(Math.PI / 2, 4);
    expect(solution.at(1).x).toBeCloseTo(Math.sin(1) / 2, 4);
    expect((await optimum(model, { refine: { tolerance: 1e-6 } })).objective).toBeCloseTo(Math.PI / 2, 5);
  });

  const apart = [slide("a", { initial: 0 }), slide("b", { initial: 10 }, { after: null })];
  const gap = ({ a, b }) => b.final.x - a.final.x;

  test("join two trajectories, with the multiplier of the closed form", async () => {
    // Closing the gap to g costs (10 − g)² / 2.
    const solution = await optimum(problem({ phases: apart, links: (ends) => ({ near: atMost(gap(ends), 4) }) }));
    expect(solution.objective).toBeCloseTo(18, 6);
    expect(solution.linkMultipliers.near).toBeCloseTo(6, 5);
    expect(solution.multipliers[1].constraints).toEqual({});
    expect(solution.phases[1]).toMatchObject({ after: null, time: [0, 0.25, 0.5, 0.75, 1] });
  });

  test.each([
    ["a soft link", { links: (ends) => ({ meet: equal(gap(ends), 0, { soft: 2 }) }) }, 18],
    ["a cost with a kink at the optimum", { cost: (ends) => 20 * Math.abs(gap(ends)) }, 50],
    ["a cost that is a sum over the ends", { cost: (ends) => 2 * gap(ends) + 1 }, 19],
    ["a link on held controls", { links: ({ a, b }) => ({ push: atLeast(a.initial.u - b.final.u, 4) }) }, 2],
    ["a link that the pins decide", { links: ({ a, b }) => ({ order: atLeast(b.initial.x, a.initial.x) }) }, 0],
  ])("%s", async (_, fields, objective) => {
    expect((await optimum(problem({ phases: apart, ...fields }))).objective).toBeCloseTo(objective, 6);
  });

  test("a constraint that a trajectory's pinned start breaks is skipped, wherever that is in the list", async () => {
    // It must be out by 1 after its first stage, of ¼.
    const inside = slide("inside", { initial: 0 }, { after: null, constraints: ({ x }) => ({ out: atLeast(x, 1) }) });
    for (const phases of orders([inside, apart[1]])) {
      const { objective, warnings } = await optimum(problem({ phases }));
      expect(objective).toBeCloseTo(4, 6);
      expect(warnings).toEqual([expect.stringContaining('In phase "inside", out is violated by 1 at the first node')]);
    }
  });

  test("read parameters beyond the phases that declare them, and lengths of time", async () => {
    const a = slide("a", { initial: 0 }, { parameters: { p: { guess: 0 }, aim: { value: 3, unit: "m" } }, stages: 1 });
    const b = slide("b", { final: 0 }, { duration: { guess: 1 } });
    const solver = await compile(
      problem({
        phases: [a, b],
        links: ({ a, b }) => ({ time: equal(b.final.t - b.initial.t, a.final.p) }),
        cost: ({ a }) => (a.initial.p - a.initial.aim) ** 2,
      }),
    );
    expect(solver.solve().phases[1].duration).toBeCloseTo(3, 6);
    expect(solver.solve({ parameters: { aim: 5 } }).phases[1].duration).toBeCloseTo(5, 6);
  });

  test("read algebraics at both ends", async () => {
    const more = { algebraics: { z: {} }, equations: ({ x, z }) => ({ twice: z - 2 * x }) };
    const links = ({ a }) => ({ rise: equal(a.final.z - a.initial.z, 6) });
    const solution = await optimum(problem({ phases: [slide("a", { initial: 1 }, more), slide("b")], links }));
    expect(solution.objective).toBeCloseTo(9, 6);
  });

  test("a link that cannot hold is named, with no phase and no carrier", async () => {
    const controls = { u: { min: -1, max: 1 } };
    const phases = [slide("a", { initial: 0 }, { controls }), slide("b", { initial: 10 }, { controls, after: null })];
    const { status, message } = await solve(problem({ phases, links: (ends) => ({ meet: equal(gap(ends), 0) }) }));
    expect(status).toBe("infeasible");
    expect(message).toMatch(/the link meet is missed by/);
    expect(message).not.toMatch(/ends\.|, the link/);
  });

  test("NaN in a link, or in a handover to a distant child, is laid to its own function", async () => {
    const links = (ends) => ({ far: atLeast(Math.log(-gap(ends)), 0) });
    expect((await solve(problem({ phases: apart, links }))).message).toMatch(
      /^Evaluation error: links.far gives NaN\./,
    );
    const root = slide("root", { initial: 0 }, { handover: ({ x }) => ({ y: Math.log(x - 50) }) });
    const child = phase({ after: "root", states: { y: {} }, stages: 1, step: ({ y }) => ({ y }) });
    const { message } = await solve(problem({ phases: [root, slide("between"), child] }));
    expect(message).toContain('in phase "root", handover for y gives NaN');
  });
});

describe("refusals", () => {
  const [a, b] = [slide("a", { initial: 0 }), slide("b")];
  test.each([
    [
      { phases: [a, slide("c", {}, { after: "A" })] },
      'In phase "c", after is "A", which names no phase. Did you mean "a"?',
    ],
    [
      { phases: [slide("c", {}, { after: "b" }), b] },
      'In phase "c", after makes a circle: it follows phase "b", which follows phase "c".',
    ],
    [{ phases: [a, slide("c", {}, { after: "c" })] }, 'In phase "c", after makes a circle'],
    [{ phases: [a, b, b, slide("c", {}, { after: "b" })] }, "the name of phases 2 and 3. Give each a name of its own."],
    [{ phases: [a, b, b], cost: (ends) => ends.b.final.x }, "the name of phases 2 and 3"],
    [{ phases: [a], cost: ({ aa }) => aa.final.x }, 'In the problem, cost reads "aa", which names no phase.'],
    [{ phases: [a], cost: ({ a }) => a.x }, "reads ends.a.x. A phase's ends are ends.a.initial and ends.a.final."],
    [
      { phases: [a], cost: ({ a }) => a.final.y },
      "reads ends.a.final.y, which is no variable or parameter of that phase. The names are x, u, t.",
    ],
    [{ phases: [a], cost: ({ a }) => [a.final.x] }, "In the problem, cost: the result is an array of 1."],
    [{ phases: [a], links: ({ a }) => equal(a.final.x, 1) }, "In the problem, links returns a bare equal"],
    [{ phases: [a], links: {} }, "In the problem, links is an object. It must be a function of the phases' ends"],
    [{ phases: [a], start: "noon" }, 'In the problem, start is "noon".'],
    [
      { phases: [slide("a", {}, { handover: () => ({ y: 1 }) }), b, slide("c", {}, { after: "a" })] },
      'returns "y", which is no state of phase "b" or phase "c".',
    ],
    [
      { phases: [slide("a", {}, { handover: () => ({ x: 1 }) }), slide("c", {}, { after: null })] },
      "handover has no next phase",
    ],
  ])("%#", async (spec, message) => {
    await expect((async () => compile(problem(spec)))()).rejects.toThrow(message);
  });
});
