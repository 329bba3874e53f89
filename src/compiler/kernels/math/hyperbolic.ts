import { extremeExp, ORDINARY_EXPONENT, ordinaryExp, ordinaryExpm1 } from "./exponential.ts";
import type { Lanes } from "./lanes.ts";
import { extremeLog, log1p } from "./logarithm.ts";

/** Up to this size, x² does not overflow. */
const LARGEST_SQUARED = 1e150;
/** From here on, tanh rounds to 1. */
const TANH_SATURATION = 20;

/** ½eˣ, which is finite a little further than eˣ. */
function halfExp(x: Lanes): Lanes {
  const root = extremeExp(x.mul(0.5));
  return root.mul(0.5).mul(root);
}

const logOfTwice = (x: Lanes) => extremeLog(x).add(Math.LN2);

/** ½(t + t / (t + 1)), with t = e^|x| − 1. */
export function sinh(x: Lanes): Lanes {
  const t = ordinaryExpm1(x.abs());
  const size = t.add(t.div(t.add(1))).mul(0.5);
  return size.except(x.beyond(ORDINARY_EXPONENT), () => halfExp(x.abs())).signedLike(x);
}

export function cosh(x: Lanes): Lanes {
  const e = ordinaryExp(x.abs());
  const mean = e.add(e.reciprocal()).mul(0.5);
  return mean.except(x.beyond(ORDINARY_EXPONENT), () => halfExp(x.abs()));
}

/** t / (t + 2), with t = e^(2|x|) − 1. */
export function tanh(x: Lanes): Lanes {
  const t = ordinaryExpm1(x.abs().atMost(TANH_SATURATION).mul(2));
  return t.div(t.add(2)).signedLike(x);
}

/** ln(1 + |x| + x² / (1 + √(1 + x²))). */
export function asinh(x: Lanes): Lanes {
  const z = x.square();
  const size = log1p(z.div(z.add(1).sqrt().add(1)).add(x.abs()));
  return size.except(x.beyond(LARGEST_SQUARED), () => logOfTwice(x.abs())).signedLike(x);
}

/** ln(1 + t + √(t² + 2t)), with t = x − 1. */
export function acosh(x: Lanes): Lanes {
  const t = x.sub(1);
  const ordinary = log1p(t.mul(x.add(1)).sqrt().add(t));
  return ordinary.except(x.outside(1, LARGEST_SQUARED), () => x.lt(1).select(Number.NaN, logOfTwice(x)));
}

/** ½ ln(1 + 2|x| / (1 − |x|)). */
export function atanh(x: Lanes): Lanes {
  const size = x.abs();
  const ratio = size.add(size).div(size.subtractedFrom(1));
  return log1p(ratio).mul(0.5).signedLike(x);
}
