/** A number for people to read: no trailing zeros, and an exponent only when it is very large or small. */
export function readable(value: number, digits = 6): string {
  if (!Number.isFinite(value)) return String(value).replace("Infinity", "∞");
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e7);
  // Whole digits are kept: zeros in their place would be no shorter, and untrue.
  if (isPlain && Math.abs(value) >= 10 ** digits) return value.toFixed(0);
  return isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

export const readableTime = (ms: number): string =>
  ms < 999.5 ? `${readable(ms, ms < 10 ? 2 : 3)} ms` : `${readable(ms / 1000, 3)} s`;

/** The least and the greatest of the finite values; [∞, −∞] if there are none. */
export function extentOf(values: Iterable<number | null>): [number, number] {
  let [least, greatest] = [Infinity, -Infinity];
  for (const value of values) {
    if (value === null || !Number.isFinite(value)) continue;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  return [least, greatest];
}
