/** The rows' ℓ₁ violation, and its piecewise linear model along a step. */
import type { FlatProgram } from "../steps/flat/flat-program.ts";
import type { Vector } from "../steps/flat/vectors.ts";

export class Kinks {
  private readonly lines: { value: number; rate: number; least: number; most: number }[];

  /** Along d from the iterate. */
  constructor({ frame, jacobian, residuals, x, lower, upper }: FlatProgram, d: Vector) {
    const changes = jacobian.addProduct(new Float64Array(residuals.length), d);
    this.lines = Array.from(frame.layout.rows, (row) => {
      const j = frame.layout.target[row];
      if (j < 0) return { value: residuals[row], rate: changes[row], least: 0, most: 0 };
      return { value: residuals[row] + x[j], rate: changes[row] + d[j], least: lower[j], most: upper[j] };
    });
  }

  violationAt(length: number): number {
    let sum = 0;
    for (const { value, rate, least, most } of this.lines)
      sum += Math.max(0, least - (value + length * rate), value + length * rate - most);
    return sum;
  }

  /**
   * The α up to `longest` that minimizes α·slope + ½α²·curvature + weight·violation. It walks the kinks in their order,
   * and at each the slope rises by the row's rate, (14) and (15) of Mahdavi-Amiri and Ansari.
   */
  minimizer(slope: number, curvature: number, weight: number, longest: number): number {
    const kinks: { at: number; rise: number }[] = [];
    let rate = slope;
    for (const line of this.lines) {
      const rise = weight * Math.abs(line.rate);
      // Far back along the line, the row is outside one limit and on its way in.
      rate -= rise;
      for (const limit of rise ? [line.least, line.most] : []) {
        const at = (limit - line.value) / line.rate;
        if (at <= 0) rate += rise;
        else if (at < longest) kinks.push({ at, rise });
      }
    }
    let passed = 0;
    for (const { at, rise } of [...kinks.sort((a, b) => a.at - b.at), { at: longest, rise: 0 }]) {
      if (rate + passed * curvature >= 0) return passed;
      if (rate + at * curvature > 0) return -rate / curvature;
      [passed, rate] = [at, rate + rise];
    }
    return longest;
  }
}
