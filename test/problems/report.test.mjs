// The problems of Psiaki's report that are not in the gallery.
import { expect, test } from "vitest";
import { trimmed } from "../../problems/parts/trim.ts";
import halvingExample from "../../problems/report/halving-example.ts";
import plane from "../../problems/report/plane.ts";
import { compiled } from "../support/solvers.mjs";

test.each([1, 2, 4])("the QP of Appendix A has its printed solution, on %i partitions", async (partitions) => {
  const solver = await compiled(halvingExample, { partitions });
  for (const method of ["augmented-lagrangian", "psiaki"]) {
    const { objective, phases } = solver.solve({ method });
    expect(phases[0].values.u[0]).toBeCloseTo(-1 / 8, 7);
    // Equation (12), at its printed minimizer.
    const u = (5 * Math.SQRT2) / 16;
    expect(objective).toBeCloseTo((8 / 3) * u ** 2 - ((5 * Math.SQRT2) / 3) * u + 35 / 6, 6);
  }
});

test("the trim solves equation (25), at a point that the figures give", () => {
  // Mach 10 and α = 12°: the body's moment, the center of gravity, and one elevon's moment and lift at −10°.
  const [moment, arm, elevonMoment, elevonLift, lift] = [-0.0025, 0.040987, -0.0035, 0.0047, 0.146];
  const found = trimmed("supersonic", 10, 12, lift, 0.04);
  const share = found.elevon / -10;
  expect(moment + 2 * share * elevonMoment + arm * (lift + 2 * share * elevonLift)).toBeCloseTo(0, 12);
  expect(found.lift).toBeCloseTo(lift + 2 * share * elevonLift, 12);
  expect(found.drag).toBeGreaterThan(0.04);
});

test("the report's centers of gravity let small deflections trim the plane above Mach 1.5", () => {
  // The report chose them to make it nearly neutral. Lifts at α = 4° are those of aerospace-plane.json.
  for (const [mach, lift] of [
    [1.5, 0.09479],
    [2.5, 0.08352],
    [4, 0.06215],
    [6, 0.05211],
  ])
    expect(Math.abs(trimmed("supersonic", mach, 4, lift, 0).elevon), `Mach ${mach}`).toBeLessThan(10);
});

test("the trimmed plane reaches orbit on the report's 32 nodes", async () => {
  const { status, message, objective, phases } = (await compiled(plane)).solve();
  expect(status, message).toBe("optimal");
  expect(phases.map(({ time }) => time.length - 1)).toEqual([6, 3, 22]);
  // The coarse grid has many local optima. They lie between the released model's share and the report's own.
  expect(-objective / 9324.3).toBeGreaterThan(0.44);
  expect(-objective / 9324.3).toBeLessThan(0.56);
});
