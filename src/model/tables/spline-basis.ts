/** The B-splines of one axis, as polynomials on each cell. See spec/splines.md. */
import type { SplineAxis } from "./spline-form.ts";

export type Basis = Omit<SplineAxis, "name">;

// A basis lives as long as some table holds its points.
const pointsByContent = new Map<string, WeakRef<Float64Array>>();
const basisByPoints = new WeakMap<Float64Array, Basis>();
const collected = new FinalizationRegistry<string>((content) => {
  if (!pointsByContent.get(content)?.deref()) pointsByContent.delete(content);
});

/** Equal points give the very same arrays, so that generated code can share one look-up among tables. */
export function sharedBasis(rising: ArrayLike<number>): Basis {
  const points = Float64Array.from(rising, (x) => x + 0); // −0 becomes 0
  const content = Buffer.from(points.buffer).toString("latin1");
  const known = pointsByContent.get(content)?.deref();
  if (known) return basisByPoints.get(known) as Basis;

  const basis = basisOn(points);
  pointsByContent.set(content, new WeakRef(points));
  basisByPoints.set(points, basis);
  collected.register(points, content);
  return basis;
}

function basisOn(points: Float64Array): Basis {
  const n = points.length;
  const order = Math.min(4, n);
  // Each end is a knot `order` times over, and the second and last-but-one points are not knots.
  const knot = (i: number): number => points[i < order ? 0 : i < n ? i - 2 : n - 1];

  const origins = new Float64Array(n + 1);
  const firsts = new Int32Array(n + 1);
  const basis = new Float64Array((n + 1) * order * order);
  for (let cell = 0; cell <= n; cell++) {
    origins[cell] = points[Math.max(cell - 1, 0)];
    firsts[cell] = Math.min(Math.max(cell - 2, 0), n - order);
    // The outer cells keep only the value and the slope of their neighbour's polynomials.
    const terms = cell === 0 || cell === n ? Math.min(2, order) : order;
    bSplines(knot, firsts[cell] + order - 1, order, origins[cell]).forEach((polynomial, j) => {
      for (let p = 0; p < terms; p++) basis[(cell * order + j) * order + p] = polynomial[p];
    });
  }
  return { points, order, origins, firsts, basis };
}

/**
 * The B-splines that are not zero between knots `span` and `span + 1`, in powers of x − origin, by Cox and de Boor:
 * B[i, r + 1] = w[i] B[i, r] + (1 − w[i + 1]) B[i + 1, r],  w[i] = (x − τ[i]) / (τ[i + r] − τ[i]).
 */
function bSplines(knot: (i: number) => number, span: number, order: number, origin: number): number[][] {
  let splines = [[1, 0, 0, 0]];
  for (let r = 1; r < order; r++) {
    const raised = [[0, 0, 0, 0]];
    for (let j = 0; j < r; j++) {
      const [left, right] = [knot(span - r + 1 + j), knot(span + 1 + j)];
      raised.push([0, 0, 0, 0]);
      for (let p = 0; p < r; p++) {
        const term = splines[j][p] / (right - left);
        raised[j][p] += (right - origin) * term;
        raised[j][p + 1] -= term;
        raised[j + 1][p] += (origin - left) * term;
        raised[j + 1][p + 1] += term;
      }
    }
    splines = raised;
  }
  return splines;
}
