import { HALF_PI_PIECES, ROUNDER } from "./constants.ts";
import type { Lanes } from "./lanes.ts";
import { factorial, series } from "./polynomial.ts";

/** Counts of quarter turns below this have exact products with the pieces of π/2. */
const EXACT_COUNT = 2 ** 20;
/** π/4, and room for a count that was rounded the wrong way. */
const LARGEST_REMAINDER = 0.786;

/** (sin r − r) / r³ and (cos r − 1) / r², as polynomials in r². */
const sinTail = series((n) => (-1) ** (n + 1) / factorial(2 * n + 3), [0, LARGEST_REMAINDER ** 2], 5);
const cosTail = series((n) => (-1) ** (n + 1) / factorial(2 * n + 2), [0, LARGEST_REMAINDER ** 2], 6);

/** x − (Σ counts) π/2, piece by piece, so that nothing is lost in the cancellation. */
function remainder(x: Lanes, counts: Lanes[]): Lanes {
  return HALF_PI_PIECES.reduce((rest, piece) => counts.reduce((r, count) => r.sub(count.mul(piece)), rest), x);
}

/** With k in two parts, the products are exact up to |x| ≈ 10¹². Beyond, the error is that of rounding x itself. */
function largeRemainder(x: Lanes, k: Lanes): Lanes {
  const high = k.leadingBits(Math.log2(EXACT_COUNT));
  return remainder(x, [high, k.sub(high)])
    .atLeast(-LARGEST_REMAINDER)
    .atMost(LARGEST_REMAINDER);
}

/** With x = k π/2 + r, k mod 4 picks (sin r, cos r), (cos r, −sin r), (−sin r, −cos r) or (−cos r, sin r). */
export function sincos(x: Lanes): [sin: Lanes, cos: Lanes] {
  const rounded = x.mul(2 / Math.PI).add(ROUNDER);
  const k = rounded.sub(ROUNDER);
  const r = remainder(x, [k]).except(x.beyond(EXACT_COUNT), () => largeRemainder(x, k));
  const z = r.square();
  const sin = r.mul(z).mul(sinTail(z)).add(r).signedLike(r);
  const cos = z.mul(cosTail(z)).add(1);

  const even = rounded.and(1n).addBits(-1n);
  const sinSign = rounded.shiftLeft(62).signBit();
  const cosSign = sinSign.xor(rounded.shiftLeft(63));
  const swap = sin.xor(cos).and(even);
  return [cos.xor(sinSign).xor(swap), sin.xor(cosSign).xor(swap)];
}

export function tan(x: Lanes): Lanes {
  const [sin, cos] = sincos(x);
  return sin.div(cos);
}
