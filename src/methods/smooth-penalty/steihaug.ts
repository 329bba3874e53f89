/** Steihaug's conjugate gradients: they lower gᵀd + ½dᵀBd within the ellipsoid dᵀMd ≤ radius², for a diagonal M. */
import { addScaled, dot, type Vector } from "../steps/flat/vectors.ts";

export interface TrustProblem {
  gradient: Vector;
  multiply: (v: Vector) => Vector;
  metric: Vector;
  radius: number;
}

export const metricDot = (metric: Vector, a: Vector, b: Vector): number =>
  a.reduce((sum, entry, j) => sum + entry * metric[j] * b[j], 0);

/** Stops at the boundary, after `most` products, or once the gradient has fallen to this share. Returns d and dᵀBd. */
export function steihaug(
  { gradient, multiply, metric, radius }: TrustProblem,
  share: number,
  most: number,
): [step: Vector, curvature: number] {
  const [step, residual] = [new Float64Array(gradient.length), gradient.slice()];
  const direction = new Float64Array(gradient.length);
  for (let k = 0, last = Infinity, first = 0; k < most; k++) {
    const preconditioned = residual.map((entry, j) => -entry / metric[j]);
    const squares = -dot(residual, preconditioned);
    first ||= squares;
    if (!(squares > share * share * first)) break;
    addScaled(direction, preconditioned, squares / last, direction);
    last = squares;

    const product = multiply(direction);
    const curvature = dot(direction, product);
    const [ss, sd, dd] = [
      metricDot(metric, step, step),
      metricDot(metric, step, direction),
      metricDot(metric, direction, direction),
    ];
    const toBoundary = (Math.sqrt(sd * sd + dd * Math.max(0, radius * radius - ss)) - sd) / dd;
    const length = curvature > 0 ? Math.min(squares / curvature, toBoundary) : toBoundary;
    addScaled(step, step, length, direction);
    addScaled(residual, residual, length, product);
    if (length === toBoundary) break;
  }
  return [step, dot(step, residual) - dot(step, gradient)];
}
