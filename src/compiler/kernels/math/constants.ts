/** Adding this rounds a double below 2⁵¹ to an integer, which then stands in the sum's lowest bits. */
export const ROUNDER = 1.5 * 2 ** 52;

export const EXPONENT_BIAS = 1023;
export const FRACTION_BITS = 52;
export const SMALLEST_NORMAL = 2 ** -1022;

/** ln 2 as a sum. The first piece times any exponent is exact. */
export const [LN2_HIGH, LN2_LOW] = pieces("0.693147180559945309417232121458176568075500134360255", [32]);

/** π/2 as a sum. Each piece but the last, times an integer below 2²⁰, is exact. */
export const HALF_PI_PIECES = pieces("1.570796326794896619231321691639751442098584699687553", [32, 65, 98]);

/** Cuts a decimal number's binary expansion at the given places after the point. */
function pieces(decimal: string, places: number[]): number[] {
  const precision = 200;
  const [whole, fraction] = decimal.split(".");
  let rest = (BigInt(whole + fraction) << BigInt(precision)) / 10n ** BigInt(fraction.length);
  return [...places, precision].map((place) => {
    const piece = rest - BigInt.asUintN(precision - place, rest);
    rest -= piece;
    return Number(piece) / Number(1n << BigInt(precision));
  });
}

export function bitsOf(value: number): bigint {
  return new BigUint64Array(Float64Array.of(value).buffer)[0];
}
