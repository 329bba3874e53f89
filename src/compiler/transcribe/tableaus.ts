import type { Tableau } from "../graph/stage.ts";

const over = (denominator: number, ...numerators: number[]): number[] => numerators.map((entry) => entry / denominator);
const r = Math.sqrt(6);
const RADAU_WEIGHTS = over(36, 16 - r, 16 + r, 4);
const q = Math.sqrt(21);

export const TABLEAUS: Record<"rk4" | "rk6" | "radau", Tableau> = {
  rk4: { a: [[], [0.5], [0, 0.5], [0, 0, 1]], b: over(6, 1, 2, 2, 1), c: [0, 0.5, 0.5, 1] },
  // Luther's method (1968). Unlike Butcher's it has no negative weight, so a positive running cost stays positive.
  rk6: {
    a: [
      [],
      [1],
      over(8, 3, 1),
      over(27, 8, 2, 8),
      over(392, 3 * (3 * q - 7), -8 * (7 - q), 48 * (7 - q), -3 * (21 - q)),
      over(1960, -5 * (231 + 51 * q), -40 * (7 + q), -320 * q, 3 * (21 + 121 * q), 392 * (6 + q)),
      over(180, 15 * (22 + 7 * q), 120, 40 * (7 * q - 5), -63 * (3 * q - 2), -14 * (49 + 9 * q), 70 * (7 - q)),
    ],
    b: over(180, 9, 0, 64, 0, 49, 49, 9),
    c: [0, 1, 1 / 2, 2 / 3, (7 - q) / 14, (7 + q) / 14, 1],
  },
  // Radau IIA: collocation of order 5, whose last point is the step's end.
  radau: {
    a: [
      over(1800, 440 - 35 * r, 296 - 169 * r, 24 * r - 16),
      over(1800, 296 + 169 * r, 440 + 35 * r, -24 * r - 16),
      RADAU_WEIGHTS,
    ],
    b: RADAU_WEIGHTS,
    c: over(10, 4 - r, 4 + r, 10),
  },
};
