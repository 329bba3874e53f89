import { readdirSync } from "node:fs";
import { solve } from "apsis";
import { describe, expect, test } from "vitest";
import { BILINEAR_TANGENT, PLANE_ON_256_STAGES, REFERENCES } from "./references.mjs";

const solved = async (name, options) => solve((await import(`../../problems/${name}.ts`)).default, options);

function expectOptimum({ status, message, objective }, [reference, tolerance]) {
  expect(status, message).toBe("optimal");
  expect(Math.abs(objective / reference - 1), `${objective} against ${reference}`).toBeLessThan(tolerance);
}

test("every model has a reference value", () => {
  const files = readdirSync(new URL("../../problems", import.meta.url)).filter((file) => file.endsWith(".ts"));
  expect(files.map((file) => file.replace(".ts", "")).sort()).toEqual(Object.keys(REFERENCES).sort());
});

test.each(Object.entries(REFERENCES))("%s reaches its optimum with default options", async (name, reference) => {
  expectOptimum(await solved(name), reference);
});

test("the transfer to Mars burns fully three times, and coasts in between", async () => {
  const { thrust } = (await solved("earth-to-mars")).phases[0].values;
  const arcs = thrust.map((force) => (Math.hypot(...force) > 0.499 ? "F" : Math.hypot(...force) < 1e-6 ? "C" : "s"));
  expect(arcs.join("")).toMatch(/^F+s?C+s?F+s?C+s?F+$/);
});

test("Goddard's rocket burns fully, follows a singular arc, and coasts to 1.012837", async () => {
  const { h, thrust } = (await solved("goddard")).phases[0].values;
  expect(h.at(-1)).toBeCloseTo(1.012837, 6);
  const arcs = Array.from(thrust, (value) => (value > 3.45 ? "F" : value < 0.05 ? "C" : "s"));
  expect(arcs.join("")).toMatch(/^F{13,16}s{30,35}C+$/);
});

describe("the bilinear tangent law", () => {
  const { time, acceleration } = BILINEAR_TANGENT;

  test("brings the particle to rest at the origin", () => {
    const steps = 20_000;
    const dt = time / steps;
    const r = [-73.605383, -35.125486];
    const v = [2.949018, 0.430989];
    for (let step = 0; step < steps; step++) {
      for (const [i, a] of acceleration((step + 0.5) * dt).entries()) {
        r[i] += (v[i] + (a * dt) / 2) * dt;
        v[i] += a * dt;
      }
    }
    // The constants are rounded from a fit; the particle starts 82 away.
    expect(Math.hypot(...r, ...v)).toBeLessThan(1e-3);
  });

  test("is what the least-time solution follows", async () => {
    const [{ time: nodes, values }] = (await solved("minimum-time")).phases;
    for (const [k, t] of nodes.entries()) {
      const miss = Math.hypot(...acceleration(t).map((a, i) => a - values.a[k][i]));
      // Near t = 6.5 the thrust reverses within one stage.
      expect(miss, `at t = ${t}`).toBeLessThan(Math.abs(t - 6.5) < 1 ? 0.3 : 0.015);
    }
  });
});

test("the aerospace plane reaches orbit on 256 stages too", async () => {
  // It has many local optima close together, and one that is a little better than the reference will do.
  const [reference, tolerance] = PLANE_ON_256_STAGES;
  const solution = await solved("aerospace-plane", { stages: [24, 12, 96, 124] });
  expectOptimum(solution, [reference, 20 * tolerance]);
  expect(solution.objective).toBeLessThan(reference * (1 - tolerance));
});
