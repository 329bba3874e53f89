import { EXTREME_EXPONENT, extremeExp, ORDINARY_EXPONENT, ordinaryExp } from "./exponential.ts";
import type { Lanes } from "./lanes.ts";
import { extendedLog, extremeLog, type Factored, factor, factorAny, log, notPositiveNormal } from "./logarithm.ts";

/** y ln x as high + low. An absolute error here is a relative error of the power, hence the extra bits. */
function exponentOf(x: Factored, y: Lanes) {
  const { high, low } = extendedLog(x);
  const yHigh = y.leadingBits(26);
  return { high: yHigh.mul(high), low: y.sub(yHigh).mul(high).add(y.mul(low)) };
}

export function pow(x: Lanes, y: Lanes): Lanes {
  const { high, low } = exponentOf(factor(x), y);
  const rare = notPositiveNormal(x).or(high.beyond(ORDINARY_EXPONENT));
  return ordinaryExp(high, low).except(rare, () => extremePow(x, y));
}

const isInteger = (y: Lanes) => y.trunc().eq(y);

/** `x ** y` for any x and y. */
function extremePow(x: Lanes, y: Lanes): Lanes {
  const { high, low } = exponentOf(factorAny(x.abs()), y);
  const rough = y.mul(extremeLog(x.abs()));
  const saturated = rough.beyond(EXTREME_EXPONENT);
  const size = extremeExp(saturated.select(rough, high), low.andNot(saturated));

  const odd = isInteger(y).andNot(isInteger(y.mul(0.5)));
  const complex = x.lt(0).and(x.gt(-Infinity)).andNot(isInteger(y));
  return y.eq(0).select(1, complex.select(Number.NaN, size.signedLike(x.and(odd))));
}

/** y = exp(⅓ ln |x|), then one Newton step, y − (y − |x| / y²) / 3, removes the logarithm's rounding error. */
export function cbrt(x: Lanes): Lanes {
  const size = x.abs();
  const y = ordinaryExp(log(size).mul(1 / 3));
  const root = y.sub(y.sub(size.div(y.square())).mul(1 / 3));
  return size.outside(Number.MIN_VALUE, Number.MAX_VALUE).select(x, root.signedLike(x));
}
