import { symmetric, times } from "../graph/sparse.ts";
import type { PointDerivatives } from "./chain-rule.ts";

interface Position {
  row: number;
  column: number;
}

/** Which entries of a flow's Jacobian and lower Hessian can differ from zero after `points` evaluations in a row. */
export function flowPattern(
  { jacobian, hessian }: PointDerivatives,
  integrated: number,
  unknowns: number,
  points: number,
): { jacobian: (Position & { isOne: boolean })[]; hessian: Position[] } {
  const bit = (index: number): bigint => 1n << BigInt(index);
  // For each integrated state and the cost, the set of unknowns that its change depends on.
  let changes = times(integrated + 1, () => 0n);
  const reach = (unknown: number): bigint => bit(unknown) | (unknown < integrated ? changes[unknown] : 0n);
  for (let point = 0; point < Math.min(points, unknowns + 1); point++) {
    const grown = [...changes];
    for (const { row, column } of jacobian) grown[row] |= reach(column);
    changes = grown;
  }
  const members = (set: bigint): number[] => times(unknowns, (j) => j).filter((j) => set & bit(j));

  const partners = times(unknowns, () => 0n);
  for (const { row, column } of symmetric(hessian)) partners[row] |= reach(column);
  const coupled = times(unknowns, () => 0n);
  partners.forEach((set, unknown) => {
    if (set) for (const row of members(reach(unknown))) coupled[row] |= set;
  });
  return {
    jacobian: changes.flatMap((set, row) =>
      members(row < integrated ? reach(row) : set).map((column) => ({ row, column, isOne: !(set & bit(column)) })),
    ),
    hessian: coupled.flatMap((set, row) => members(set & (bit(row + 1) - 1n)).map((column) => ({ row, column }))),
  };
}
