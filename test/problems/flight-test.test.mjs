import { solve } from "apsis";
import { inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import model from "../../problems/flight-test.ts";
import { interval, noise, recording, truth } from "../../problems/parts/doublet.ts";

const TRUE_VALUES = [...Object.values(truth.start), ...Object.values(truth.parameters)];

/** Flies from the start by single shooting. The misses at the Runge–Kutta points carry their quadrature weights. */
function misses([v0, gamma0, h0, cl0, slope, cd0, induced]) {
  const found = [];
  let x = [v0, gamma0, h0];
  for (let k = 0; k < recording.samples; k++) {
    const cl = cl0 + slope * recording.attack[k];
    let [rate, next] = [[0, 0, 0], x];
    for (const [i, at] of [0, 0.5, 0.5, 1].entries()) {
      const weight = (interval * [1, 2, 2, 1][i]) / 6;
      const [v, gamma, h] = x.map((value, j) => value + at * interval * rate[j]);
      const q = 0.0165 * v * v;
      const sin = Math.sin(gamma);
      rate = [-q * (cd0 + induced * cl * cl) - 9.81 * sin, (q * cl - 9.81 * Math.cos(gamma)) / v, v * sin];
      next = next.map((value, j) => value + weight * rate[j]);
      for (const [name, value] of Object.entries({ airspeed: v, altitude: h })) {
        const measured = (1 - at) * recording[name][k] + at * recording[name][k + 1];
        found.push((Math.sqrt(weight) * (value - measured)) / noise[name]);
      }
    }
    x = next;
  }
  return Matrix.columnVector(found);
}

/** Dense Gauss–Newton on differences. */
function fitByShooting() {
  let [values, covariance] = [TRUE_VALUES];
  for (let round = 0; round < 5; round++) {
    const slopes = values.map((value, j) => {
      const [above, below] = [1e-6, -1e-6].map((step) => misses(values.with(j, value + step)));
      return above.sub(below).div(2e-6).to1DArray();
    });
    const transposed = new Matrix(slopes);
    covariance = inverse(transposed.mmul(transposed.transpose()));
    const step = covariance.mmul(transposed.mmul(misses(values))).to1DArray();
    values = values.map((value, j) => value - step[j]);
  }
  // Each sample weighs `interval` in the integral, where it would weigh 1 in a likelihood.
  const errors = covariance.diag().map((variance) => Math.sqrt(interval * variance));
  return { values, errors, objective: misses(values).norm() ** 2 / 2 };
}

const fit = fitByShooting();

test.each(["exact", "gauss-newton", "structured-secant"])("the glider's fit with %s", async (hessian) => {
  const { status, objective, parameters, phases } = await solve(model, { hessian });
  const found = [
    ...Object.keys(truth.start).map((name) => phases[0].values[name][0]),
    ...Object.keys(truth.parameters).map((name) => parameters[name]),
  ];
  expect(status).toBe("optimal");
  expect(objective).toBeCloseTo(fit.objective, 6);
  for (const [j, value] of found.entries()) {
    expect(Math.abs(value - fit.values[j])).toBeLessThan(1e-3 * fit.errors[j]);
    expect(Math.abs(value - TRUE_VALUES[j])).toBeLessThan(4 * fit.errors[j]);
    expect(value / TRUE_VALUES[j]).toBeCloseTo(1, 1);
  }
});
