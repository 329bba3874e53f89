/** The scalars that a method sends to the kernels, and those that come back from a pass over the stages. */

export const SETTINGS = [
  /** The objective's scale factor. */
  "objectiveWeight",
  /** 1, or 0 to leave the equations' curvature out of the Hessian. */
  "curvatureWeight",
  /** μ */
  "barrier",
  /** 1/δ of the rows. */
  "stiffness",
  /** δ of the dynamics in the step: 0 keeps them exact. */
  "softness",
  /** θ */
  "damping",
  /** 1 to set λ = y, else 0. */
  "adopt",
  /** 1 to remember the point as the best so far when leaving it, else 0. */
  "remember",
  /** The lengths of the step, of its bend, and of the step in z. */
  "length",
  "bendLength",
  "dualLength",
  /** Each z keeps at least this share of itself in a step. */
  "dualKept",
] as const;

export type Setting = (typeof SETTINGS)[number];

/** Sums over the stages. Residuals, multipliers and steps are scaled. The runtime adds them in pairs, so their number is even. */
export const SUMS = [
  "objective",
  "logGaps",
  /** |c|² of the dynamics and of the rows, |c|₁, λᵀc and yᵀc. */
  "dynamicSquares",
  "rowSquares",
  "violationSum",
  "estimateWork",
  "multiplierWork",
  "dualSum",
  "multiplierSum",
  "complementaritySum",
  /** |∇f| times the unknowns' scales, and times their displacements. */
  "gradientSum",
  "leverage",
  /** Σ |yᵢ·xᵢ| + Σ |wⱼ·∂f/∂wⱼ|: the merit's terms before they cancel, from which its rounding follows. */
  "meritTerms",
  /** Along a step d: (∇f − μ∇Σlog)ᵀd, dᵀ(H + Σ)d, λᵀAd, and cᵀAd and |Ad|² of the dynamics and of the rows. */
  "slope",
  "curvature",
  "estimateSlope",
  "dynamicSlope",
  "rowSlope",
  "dynamicCurvature",
  "rowCurvature",
] as const;

/** Largest values over the stages, scaled, and never below zero. */
export const MAXIMA = [
  "violation",
  /** The same, with each row measured against its gradient at this point, which may have shrunk since it was scaled. */
  "localViolation",
  /** Of c + δ(λ − y), which is zero at the subproblem's solution. */
  "shiftedViolation",
  "dualError",
  /** Of z·gap, and of its distance from μ. */
  "complementarity",
  "centrality",
  /** Of the unknowns' displacements over their scales. */
  "magnitude",
  /** Along a step: the share of a gap and of a z that it uses up, and its relative size. */
  "gapUse",
  "multiplierUse",
  "stepSize",
  /** How far the trial's residuals are from the straight line. */
  "deviation",
] as const;

export const TOTALS = [...SUMS, ...MAXIMA];
export type Total = (typeof TOTALS)[number];
export type Totals = Record<Total, number>;

/** For portable files. Each pass here makes totals that last; in the guidance core they must be copied to a spare. */
export const lasting = (totals: Totals, _spare: Totals): Totals => totals;
export const blankTotals = (): Totals => ({}) as Totals;
