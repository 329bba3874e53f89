/** The B-splines of one axis, as polynomials on each cell. See spec/splines.md. */
import type { Interpolation, SplineAxis } from "./spline-form.ts";

export type Basis = Omit<SplineAxis, "name">;

// A basis lives as long as some table holds its points.
const pointsByContent = new Map<string, WeakRef<Float64Array>>();
const basisByPoints = new WeakMap<Float64Array, Basis>();
const collected = new FinalizationRegistry<string>((content) => {
  if (!pointsByContent.get(content)?.deref()) pointsByContent.delete(content);
});

/** Equal points and interpolation give the very same arrays, so that generated code can share one look-up among tables. */
export function sharedBasis(rising: ArrayLike<number>, interpolation: Interpolation): Basis {
  const points = Float64Array.from(rising, (x) => x + 0); // −0 becomes 0
  const content = interpolation + Buffer.from(points.buffer).toString("latin1");
  const known = pointsByContent.get(content)?.deref();
  if (known) return basisByPoints.get(known) as Basis;

  const basis = basisOn(points, knotsOf(points.length, interpolation));
  pointsByContent.set(content, new WeakRef(points));
  basisByPoints.set(points, basis);
  collected.register(points, content);
  return basis;
}

/** Each end is a knot `order` times over. `inner` are the indices of the points that are the other knots. */
interface Knots {
  order: number;
  inner: number[];
}

function knotsOf(n: number, interpolation: Interpolation): Knots {
  const between = Array.from({ length: Math.max(0, n - 2) }, (_, i) => i + 1);
  if (interpolation === "linear" || n === 1) return { order: Math.min(2, n), inner: between };
  // A double knot lets the second derivative jump. The cubic has none at the second and the last-but-one point.
  if (interpolation === "monotone") return { order: 4, inner: between.flatMap((i) => [i, i]) };
  return { order: Math.min(4, n), inner: between.slice(1, -1) };
}

function basisOn(points: Float64Array, { order, inner }: Knots): Basis {
  const n = points.length;
  const knot = (i: number): number => points[i < order ? 0 : (inner[i - order] ?? n - 1)];

  const origins = new Float64Array(n + 1);
  const firsts = new Int32Array(n + 1);
  const basis = new Float64Array((n + 1) * order * order);
  for (let cell = 0, passed = 0; cell <= n; cell++) {
    while (inner[passed] < cell) passed++;
    origins[cell] = points[Math.max(cell - 1, 0)];
    firsts[cell] = passed;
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
