import { bitsOf, EXPONENT_BIAS, FRACTION_BITS, LN2_HIGH, LN2_LOW, SMALLEST_NORMAL } from "./constants.ts";
import type { Lanes } from "./lanes.ts";
import { series } from "./polynomial.ts";

/** x = 2ᵉ (1 + f), with √½ ≤ 1 + f < √2. Then ln(1 + f) = 2 atanh s, where s = f / (2 + f). */
export interface Factored {
  e: Lanes;
  f: Lanes;
}

/** (2 atanh s − 2s) / s³ as a polynomial in s², for |s| ≤ 3 − 2√2. */
const atanhTail = series((n) => 2 / (2 * n + 3), [0, 0.0295], 7);

/** The lowest bit of this double counts 1, so that an integer written into its fraction is added to it. */
const INTEGER_BASE = 2 ** FRACTION_BITS;

export const notPositiveNormal = (x: Lanes) => x.outside(SMALLEST_NORMAL, Number.MAX_VALUE);

/** Factors a positive normal x. The offset makes the significand carry into the exponent at √2. */
export function factor(x: Lanes): Factored {
  const offset = x.addBits(bitsOf(1) - bitsOf(Math.SQRT1_2));
  const fraction = offset.and((1n << BigInt(FRACTION_BITS)) - 1n);
  const exponent = offset.shiftRight(FRACTION_BITS).or(INTEGER_BASE);
  return { e: exponent.sub(INTEGER_BASE + EXPONENT_BIAS), f: fraction.addBits(Math.SQRT1_2).sub(1) };
}

/** Factors a positive finite x, which may be subnormal. */
export function factorAny(x: Lanes): Factored {
  const subnormal = x.lt(SMALLEST_NORMAL);
  const { e, f } = factor(subnormal.select(x.mul(2 ** FRACTION_BITS), x));
  return { e: e.sub(subnormal.and(FRACTION_BITS)), f };
}

/** e ln 2 + 2s + s³P(s²). Writing 2s as f − sf leaves the leading term exact. */
function logOf({ e, f }: Factored): Lanes {
  const s = f.div(f.add(2));
  const z = s.square();
  const leading = f.sub(s.mul(f).sub(e.mul(LN2_LOW))).add(e.mul(LN2_HIGH));
  return s.mul(z).mul(atanhTail(z)).add(leading);
}

/** The logarithm as high + low, to about 60 bits, of which `high` has 26. */
export function extendedLog({ e, f }: Factored): { high: Lanes; low: Lanes } {
  const inverse = f.add(2).reciprocal();
  const sHigh = f.mul(inverse).leadingBits(26);
  const fHigh = f.leadingBits(26);
  const twice = sHigh.add(sHigh);
  // The remainder of the division, f − sHigh (2 + f), from exact products.
  const remainder = f
    .sub(twice)
    .sub(sHigh.mul(fHigh))
    .sub(sHigh.mul(f.sub(fHigh)));
  const sLow = remainder.mul(inverse);

  const s = sHigh.add(sLow);
  const z = s.square();
  const octaves = e.mul(LN2_HIGH);
  const rest = s
    .mul(z)
    .mul(atanhTail(z))
    .add(sLow.add(sLow).add(e.mul(LN2_LOW)));
  const high = octaves.add(twice).add(rest).leadingBits(26);
  return { high, low: octaves.sub(high).add(twice).add(rest) };
}

/** The logarithm of any x. The square root is right for both ∞ and arguments out of the domain. */
export function extremeLog(x: Lanes): Lanes {
  const special = x.eq(0).select(-Infinity, x.sqrt());
  return x.outside(Number.MIN_VALUE, Number.MAX_VALUE).select(special, logOf(factorAny(x)));
}

export function log(x: Lanes): Lanes {
  return logOf(factor(x)).except(notPositiveNormal(x), () => extremeLog(x));
}

/** ln(1 + x) = ln u + (x − (u − 1)) / u, where u is 1 + x as rounded. */
export function log1p(x: Lanes): Lanes {
  const u = x.add(1);
  return logOf(factor(u))
    .add(x.sub(u.sub(1)).div(u))
    .signedLike(x)
    .except(notPositiveNormal(u), () => extremeLog(u));
}
