import type { Lanes } from "./lanes.ts";
import { series } from "./polynomial.ts";

const TAN_EIGHTH_PI = Math.SQRT2 - 1;

/** (atan t − t) / t³ as a polynomial in t², for |t| ≤ tan π/8. */
const atanTail = series((n) => (-1) ** (n + 1) / (2 * n + 3), [0, TAN_EIGHTH_PI ** 2], 10);

/** Sums and multiples of coordinates between 1 / ORDINARY_SIZE and ORDINARY_SIZE neither overflow nor underflow. */
const ORDINARY_SIZE = 1e300;

/**
 * The angle of (x, y) for x, y ≥ 0, with one division. It is measured from the nearest of the x axis, the diagonal
 * and the y axis: atan(y / x), π/4 + atan((y − x) / (y + x)) or π/2 + atan(−x / y).
 */
function firstQuadrantAngle(y: Lanes, x: Lanes | number): Lanes {
  const flat = y.mul(1 / TAN_EIGHTH_PI).le(x);
  const steep = y.mul(TAN_EIGHTH_PI).gt(x);
  const [rise, run] = [y.andNot(steep), y.andNot(flat)];
  const t = rise.sub(flat.not().and(x)).div(run.add(steep.not().and(x)));
  const z = t.square();
  const base = steep.select(Math.PI / 2, Math.PI / 4).andNot(flat);
  return t.mul(z).mul(atanTail(z)).add(t).add(base);
}

function ordinaryAtan2(y: Lanes, x: Lanes): Lanes {
  const angle = firstQuadrantAngle(y.abs(), x.abs());
  const left = x.signBit().or(1).lt(0);
  return left.and(Math.PI).add(angle.xor(x.signBit())).signedLike(y);
}

export function atan2(y: Lanes, x: Lanes): Lanes {
  const size = x.abs().add(y.abs());
  return ordinaryAtan2(y, x).except(size.outside(1 / ORDINARY_SIZE, ORDINARY_SIZE), () => {
    // Move the point along its ray to an ordinary distance. The origin counts as (±1, ±0).
    const infinite = (a: Lanes) => a.abs().eq(Infinity);
    const scale = size
      .lt(1)
      .select(2 ** 100, 2 ** -100)
      .andNot(infinite(x).or(infinite(y)));
    const moved = (a: Lanes, toUnit: Lanes) => toUnit.select(a.signBit().or(1), a.mul(scale));
    return ordinaryAtan2(moved(y, infinite(y)), moved(x, infinite(x).or(size.eq(0))));
  });
}

export function atan(x: Lanes): Lanes {
  return firstQuadrantAngle(x.abs(), 1).signedLike(x);
}

/** √(1 − x²), factored so that it stays accurate near ±1. */
const otherLeg = (x: Lanes) => x.subtractedFrom(1).mul(x.add(1)).sqrt();

export function asin(x: Lanes): Lanes {
  return firstQuadrantAngle(x.abs(), otherLeg(x)).signedLike(x);
}

export function acos(x: Lanes): Lanes {
  return ordinaryAtan2(otherLeg(x), x);
}
