/** Secant updates of a dense symmetric matrix B, kept by rows. Each may overwrite y. spec/hessians.md states them. */
import type { Secant } from "./secant.ts";

/** Powell's value: an update keeps at least this share of the curvature along the step. */
const LEAST_KEPT = 0.2;
/**
 * A term vvᵀ/sᵀv is |v|/|s| over the cosine between s and v in size, so each update sets a floor under that cosine.
 * The floor is lowest for BFGS, which has no other formula to turn to.
 */
const LEAST_COSINE = { bfgs: 0.02, rankOne: 0.1, structured: 0.2 };
/** A miss below this share of y is rounding. */
const ROUNDING = 1e-12;

/** B ← B − Bs(Bs)ᵀ/sᵀBs + rrᵀ/sᵀr, with r = θy + (1 − θ)Bs as near to y as keeps B positive definite. */
export function dampedBfgs(B: Float64Array, secant: Secant): void {
  const { size, y, predicted } = secant;
  const [expected, found] = [secant.predict(B), secant.along(y)];
  if (!(expected > 0)) return;
  const share = found >= LEAST_KEPT * expected ? 1 : ((1 - LEAST_KEPT) * expected) / (expected - found);
  for (let i = 0; i < size; i++) y[i] = share * y[i] + (1 - share) * predicted[i];
  secant.addOuter(B, -1 / expected, predicted);
  secant.addOuter(B, 1 / secant.along(y), y);
}

/**
 * Where BFGS would be damped, adds to y the least multiple of s that makes their angle clearly acute.
 * Damping alone lets B grow without limit on a saddle.
 */
export function tiltTowardStep(B: Float64Array, secant: Secant): void {
  const { size, s, y, weights } = secant;
  if (secant.along(y) >= LEAST_KEPT * secant.predict(B)) return;
  const length = secant.stepLength();
  const lack = (LEAST_COSINE.bfgs * length * secant.gradientLength(y) - secant.along(y)) / length ** 2;
  if (lack > 0) for (let i = 0; i < size; i++) y[i] += lack * s[i] * weights[i] ** 2;
}

/** B ← B + rrᵀ/sᵀr, with the miss r = y − Bs; or the least change, where that denominator is too near zero. */
export function rankOne(B: Float64Array, secant: Secant): void {
  secant.predict(B);
  mendMiss(B, secant);
}

/**
 * B ← B − Hs(Hs)ᵀ/sᵀHs + yyᵀ/sᵀy, where H is B plus a known matrix, so that their sum takes s to y. Where either
 * curvature is not clearly positive, the rank-one update meets the same condition.
 */
export function structuredBfgs(B: Float64Array, H: Float64Array, secant: Secant): void {
  const { y, predicted } = secant;
  const expected = secant.predict(H);
  if (Math.min(secant.cosine(y), secant.cosine(predicted)) >= LEAST_COSINE.structured) {
    secant.addOuter(B, -1 / expected, predicted);
    secant.addOuter(B, 1 / secant.along(y), y);
  } else mendMiss(B, secant);
}

function mendMiss(B: Float64Array, secant: Secant): void {
  const { size, y: miss, predicted } = secant;
  const whole = secant.gradientLength(miss);
  for (let i = 0; i < size; i++) miss[i] -= predicted[i];
  if (!(secant.gradientLength(miss) > ROUNDING * whole)) return;
  if (Math.abs(secant.cosine(miss)) >= LEAST_COSINE.rankOne) secant.addOuter(B, 1 / secant.along(miss), miss);
  else leastChange(B, secant, miss);
}

/** Powell's symmetric update: B ← B + rvᵀ + vrᵀ − (sᵀr)vvᵀ, with v = s/sᵀs in scaled units. */
function leastChange(B: Float64Array, secant: Secant, miss: Float64Array): void {
  const { size, s, weights, predicted: v } = secant;
  const squaredLength = secant.stepLength() ** 2;
  for (let i = 0; i < size; i++) v[i] = (s[i] * weights[i] ** 2) / squaredLength;
  secant.addOuter(B, -secant.along(miss), v);
  for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) B[i * size + j] += miss[i] * v[j] + v[i] * miss[j];
}
