import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { Secant } from "../../../src/methods/hessians/secant.ts";
import { dampedBfgs, rankOne, structuredBfgs, tiltTowardStep } from "../../../src/methods/hessians/updates.ts";
import { seeded } from "../../support/random.mjs";

const column = (values) => Matrix.columnVector([...values]);
const dot = (a, b) => a.transpose().mmul(b).get(0, 0);
const outer = (a, b, factor) => a.mmul(b.transpose()).mul(factor);
const eigenvalues = (B) => new EigenvalueDecomposition(B, { assumeSymmetric: true }).realEigenvalues;
const expectSame = (a, b) => expect(Matrix.sub(a, b).norm()).toBeLessThan(1e-10 * (1 + b.norm()));

function secantOf(s, y) {
  const secant = new Secant(s.rows);
  secant.s.set(s.to1DArray());
  secant.y.set(y.to1DArray());
  return secant;
}

function updated(update, B, s, y) {
  const flat = Float64Array.from(B.to1DArray());
  update(flat, secantOf(s, y));
  return Matrix.from1DArray(B.rows, B.rows, flat);
}

describe.each([2, 3, 7])("in %i unknowns", (size) => {
  const random = seeded(size);
  const definite = () => {
    const root = new Matrix(random.matrix(size, size));
    return root.mmul(root.transpose()).add(Matrix.eye(size));
  };
  const [B, C, s] = [definite(), definite(), column(random.vector(size))];
  const [convex, concave] = [definite().add(B).mmul(s), definite().mmul(s).neg()];
  const across = column([s.get(1, 0), -s.get(0, 0), ...new Array(size - 2).fill(0)]);

  /** By the textbook's formula for the inverse, which shares no term with the one under test. */
  function bfgs(H, y) {
    const V = Matrix.eye(size).sub(outer(s, y, 1 / dot(s, y)));
    return inverse(
      V.mmul(inverse(H))
        .mmul(V.transpose())
        .add(outer(s, s, 1 / dot(s, y))),
    );
  }

  test("BFGS is the textbook's where the curvature is positive", () => {
    const next = updated(dampedBfgs, B, s, convex);
    expectSame(next.mmul(s), convex);
    expectSame(next, bfgs(B, convex));
  });

  test("damped BFGS keeps a fifth of the curvature where it is negative, and stays definite", () => {
    const next = updated(dampedBfgs, B, s, concave);
    const expected = dot(s, B.mmul(s));
    const theta = (0.8 * expected) / (expected - dot(s, concave));
    expectSame(next, bfgs(B, Matrix.mul(concave, theta).add(B.mmul(s).mul(1 - theta))));
    expect(dot(s, next.mmul(s))).toBeCloseTo(0.2 * expected, 10);
    expect(Math.min(...eigenvalues(next))).toBeGreaterThan(0);
  });

  test("with the tilt, BFGS stays bounded on a saddle", () => {
    const saddle = Matrix.diag(Array.from({ length: size }, (_, i) => (i % 2 ? 1 : -1)));
    const tilted = (flat, secant) => {
      tiltTowardStep(flat, secant);
      dampedBfgs(flat, secant);
    };
    let next = Matrix.eye(size);
    for (let round = 0; round < 30; round++) next = updated(tilted, next, s, saddle.mmul(s));
    expect(Math.max(...eigenvalues(next))).toBeLessThan(200);
  });

  test("the rank-one update is Betts's (26)", () => {
    const miss = Matrix.sub(concave, B.mmul(s));
    const next = updated(rankOne, B, s, concave);
    expectSame(next.mmul(s), concave);
    expectSame(next, outer(miss, miss, 1 / dot(miss, s)).add(B));
  });

  test("the rank-one update finds a constant matrix in as many steps as unknowns", () => {
    let next = Matrix.zeros(size, size);
    for (let i = 0; i < size; i++)
      next = updated(rankOne, next, Matrix.eye(size).getColumnVector(i), C.getColumnVector(i));
    expectSame(next, C);
  });

  test("where its denominator vanishes, the least change meets the secant condition", () => {
    const y = B.mmul(s).add(across);
    const next = updated(rankOne, B, s, y);
    expectSame(next.mmul(s), y);
    expectSame(next, Matrix.add(B, outer(across, s, 1 / dot(s, s))).add(outer(s, across, 1 / dot(s, s))));
    expectSame(updated(rankOne, B, s, B.mmul(s)), B);
  });

  test("the structured update is BFGS on the whole matrix, and meets the secant condition in any case", () => {
    const whole = Matrix.add(B, C);
    const structured = (flat, secant) => structuredBfgs(flat, Float64Array.from(whole.to1DArray()), secant);
    expectSame(updated(structured, B, s, convex).add(C), bfgs(whole, convex));
    for (const y of [convex, concave, across]) expectSame(updated(structured, B, s, y).add(C).mmul(s), y);
  });
});
