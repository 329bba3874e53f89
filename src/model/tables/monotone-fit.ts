/** The coefficients of a piecewise cubic that stays between its data. See spec/splines.md. */

/** As a share of a cell's range. A slope at its limit puts a Bézier point on the edge of that range. */
const ROUNDING = 1e-14;

/** Of each point: zero at a peak or beside a plateau, else the weighted harmonic mean of the two chords' (Fritsch and Butland). */
function slopesAt(widths: readonly number[], chords: readonly number[]): number[] {
  if (chords.length === 1) return [chords[0], chords[0]];
  // At an end, that of the parabola through three points, kept from 0 to three times the chord's.
  const atEnd = (own: number, other: number): number => {
    const slope = chords[own] + ((chords[own] - chords[other]) * widths[own]) / (widths[own] + widths[other]);
    return chords[own] && chords[own] * Math.min(3, Math.max(0, slope / chords[own]));
  };
  const inner = chords.slice(1).map((after, i) => {
    const share = (widths[i] + 2 * widths[i + 1]) / (3 * (widths[i] + widths[i + 1]));
    return Math.sign(chords[i]) * Math.sign(after) > 0 ? 1 / (share / chords[i] + (1 - share) / after) : 0;
  });
  return [atEnd(0, 1), ...inner, atEnd(chords.length - 1, chords.length - 2)];
}

interface Axis {
  points: Float64Array;
  /** How far apart its neighbouring points are among the values. */
  stride: number;
}

/** The slopes along one axis, at every point of the grid. */
function slopesAlong({ points, stride }: Axis, values: Float64Array): Float64Array {
  const slopes = new Float64Array(values.length);
  const widths = Array.from(points.subarray(1), (point, i) => point - points[i]);
  for (let start = 0; start < values.length; start += stride * points.length) {
    for (let line = start; line < start + stride; line++) {
      const chords = widths.map((width, i) => (values[line + (i + 1) * stride] - values[line + i * stride]) / width);
      for (const [i, slope] of slopesAt(widths, chords).entries()) slopes[line + i * stride] = slope;
    }
  }
  return slopes;
}

/** From the term of each set of axes, as a bit mask, to the sum over its subsets. */
function subsetSums(terms: number[]): number[] {
  for (let bit = 1; bit < terms.length; bit *= 2)
    for (let set = 0; set < terms.length; set++) if (set & bit) terms[set] += terms[set - bit];
  return terms;
}

/** The Bézier points of one cell beside one of its corners, less the value there. */
interface Corner {
  /** The place of the innermost among the coefficients. */
  coefficient: number;
  /** By the slopes alone, and with the mixed derivatives too. */
  plain: number[];
  twisted: number[];
  /** The range of the cell's data. */
  low: number;
  high: number;
}

/** On the sides of a point that the bits of `sides` give. Beyond the grid, a cell has no width. */
function cornerOf(axes: readonly Axis[], derivatives: readonly Float64Array[], at: number, sides: number): Corner {
  const [reaches, places, slopes] = [[1], [at], derivatives.map(() => 0)];
  let coefficient = 0;
  axes.forEach(({ points, stride }, a) => {
    const [i, side] = [Math.floor(at / stride) % points.length, (sides >> a) & 1];
    const other = Math.min(points.length - 1, Math.max(0, i + 2 * side - 1));
    const reach = (points[other] - points[i]) / 3;
    reaches.push(...reaches.map((product) => product * reach));
    places.push(...places.map((place) => place + (other - i) * stride));
    slopes[1 << a] = derivatives[1 << a][at] * reach;
    coefficient = 2 * (coefficient * points.length + i) + side;
  });
  const rises = places.map((place) => derivatives[0][place] - derivatives[0][at]);
  const twisted = subsetSums(reaches.map((reach, set) => (set ? derivatives[set][at] * reach : 0)));
  return { coefficient, plain: subsetSums(slopes), twisted, low: Math.min(...rises), high: Math.max(...rises) };
}

/** The largest share, up to 1, of the way from `safe`·plain to other points that keeps them all within their cells' ranges. */
function shareWithin(corners: readonly Corner[], safe: number, target: "plain" | "twisted"): number {
  let share = 1;
  for (const { plain, low, high, [target]: wanted } of corners) {
    wanted.forEach((to, i) => {
      const [from, limit] = [safe * plain[i], Math.min(high, Math.max(low, to))];
      if (Math.abs(to - limit) > ROUNDING * (high - low))
        share = Math.min(share, Math.max(0, (limit - from) / (to - from)));
    });
  }
  return share;
}

/** Two for each point along each axis. The first axis is outermost, in them as in `values`. */
export function monotoneCoefficients(grid: readonly Pick<Axis, "points">[], values: ArrayLike<number>): Float64Array {
  const strideOf = (a: number): number => grid.slice(a + 1).reduce((size, { points }) => size * points.length, 1);
  const axes = grid.flatMap(({ points }, a) => (points.length > 1 ? { points, stride: strideOf(a) } : []));
  // By each set of axes, as a bit mask.
  const derivatives: Float64Array[] = [Float64Array.from(values)];
  for (const axis of axes) derivatives.push(...derivatives.map((known) => slopesAlong(axis, known)));

  const coefficients = new Float64Array(values.length * derivatives.length);
  for (let at = 0; at < values.length; at++) {
    const corners = derivatives.map((_, sides) => cornerOf(axes, derivatives, at, sides));
    const safe = shareWithin(corners, 0, "plain");
    const share = shareWithin(corners, safe, "twisted");
    const last = derivatives.length - 1;
    for (const { coefficient, plain, twisted } of corners)
      coefficients[coefficient] = values[at] + (1 - share) * safe * plain[last] + share * twisted[last];
  }
  return coefficients;
}
