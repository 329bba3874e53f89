import type { Totals } from "../compiler/kernels/settings-and-totals.ts";

/** From the numbers in the order of TOTALS. Written out, since a loop over the names takes longer than a small pass. */
export function totalsOf(numbers: Float64Array): Totals {
  let i = 0;
  return {
    objective: numbers[i++],
    logGaps: numbers[i++],
    dynamicSquares: numbers[i++],
    rowSquares: numbers[i++],
    violationSum: numbers[i++],
    estimateWork: numbers[i++],
    multiplierWork: numbers[i++],
    dualSum: numbers[i++],
    multiplierSum: numbers[i++],
    complementaritySum: numbers[i++],
    gradientSum: numbers[i++],
    leverage: numbers[i++],
    meritTerms: numbers[i++],
    slope: numbers[i++],
    curvature: numbers[i++],
    estimateSlope: numbers[i++],
    dynamicSlope: numbers[i++],
    rowSlope: numbers[i++],
    dynamicCurvature: numbers[i++],
    rowCurvature: numbers[i++],
    violation: numbers[i++],
    localViolation: numbers[i++],
    shiftedViolation: numbers[i++],
    dualError: numbers[i++],
    complementarity: numbers[i++],
    centrality: numbers[i++],
    magnitude: numbers[i++],
    gapUse: numbers[i++],
    multiplierUse: numbers[i++],
    stepSize: numbers[i++],
    deviation: numbers[i++],
  };
}
