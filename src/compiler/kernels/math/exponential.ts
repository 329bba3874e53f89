import { EXPONENT_BIAS, FRACTION_BITS, LN2_HIGH, LN2_LOW, ROUNDER } from "./constants.ts";
import type { Lanes } from "./lanes.ts";
import { factorial, series } from "./polynomial.ts";

/** Up to this size of x, eˣ is a normal double. */
export const ORDINARY_EXPONENT = 708;
/** Beyond this size of x, eˣ is zero or infinite. */
export const EXTREME_EXPONENT = 750;

const BIASED_ROUNDER = ROUNDER + EXPONENT_BIAS;

/** (eʳ − 1 − r) / r² for |r| ≤ ½ ln 2. */
const expTail = series((n) => 1 / factorial(n + 2), [-0.347, 0.347], 10);

/** e^(x + low) = 2ᵏ (1 + excess), with k the integer nearest to x / ln 2. `scale` is 2ᵏ for ordinary x. */
function reduce(x: Lanes, low?: Lanes) {
  const rounded = x.mul(Math.LOG2E).add(BIASED_ROUNDER);
  const k = rounded.sub(BIASED_ROUNDER);
  const correction = low ? k.mul(LN2_LOW).sub(low) : k.mul(LN2_LOW);
  const r = x.sub(k.mul(LN2_HIGH)).sub(correction);
  return { k, scale: rounded.shiftLeft(FRACTION_BITS), excess: r.square().mul(expTail(r)).add(r) };
}

const powerOfTwo = (k: Lanes) => k.add(BIASED_ROUNDER).shiftLeft(FRACTION_BITS);

/** e^(x + low) for ordinary x and tiny `low`. */
export function ordinaryExp(x: Lanes, low?: Lanes): Lanes {
  const { scale, excess } = reduce(x, low);
  return excess.add(1).mul(scale);
}

/** The same for any x. 2ᵏ is applied in two halves, so that the result overflows or underflows as it should. */
export function extremeExp(x: Lanes, low?: Lanes): Lanes {
  const { k, excess } = reduce(x.atLeast(-EXTREME_EXPONENT).atMost(EXTREME_EXPONENT), low);
  const half = k.mul(0.5).trunc();
  return excess
    .add(1)
    .mul(powerOfTwo(half))
    .mul(powerOfTwo(k.sub(half)));
}

/** eˣ − 1 = 2ᵏ excess + (2ᵏ − 1), for ordinary x. */
export function ordinaryExpm1(x: Lanes): Lanes {
  const { scale, excess } = reduce(x);
  return excess.mul(scale).add(scale.sub(1));
}

export function exp(x: Lanes): Lanes {
  return ordinaryExp(x).except(x.beyond(ORDINARY_EXPONENT), () => extremeExp(x));
}

export function expm1(x: Lanes): Lanes {
  return ordinaryExpm1(x)
    .signedLike(x)
    .except(x.beyond(ORDINARY_EXPONENT), () => extremeExp(x).sub(1));
}
