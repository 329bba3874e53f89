import { symmetric, times } from "../graph/sparse.ts";
import type { Flow } from "../graph/stage.ts";
import type { PointDerivatives } from "./chain-rule.ts";

interface Position {
  row: number;
  column: number;
}

/** Which entries of a flow's Jacobian and lower Hessian can differ from zero. */
export function flowPattern(
  flow: Flow,
  { jacobian, hessian, weights, algebraics }: PointDerivatives,
  unknowns: number,
): { jacobian: (Position & { isOne: boolean })[]; hessian: Position[] } {
  const bit = (index: number): bigint => 1n << BigInt(index);
  const [integrated, carried] = [flow.increments.length - 1, weights.length - algebraics.length];
  // For each integrated state, quadrature and algebraic, the set of unknowns that its change depends on.
  let changes = weights.map(() => 0n);
  const reach = (unknown: number): bigint => {
    const algebraic = algebraics.indexOf(unknown);
    return algebraic >= 0
      ? changes[carried + algebraic]
      : bit(unknown) | (unknown < integrated ? changes[unknown] : 0n);
  };
  // An explicit point reaches one function further than the one before it.
  const points = flow.implicit ? Infinity : flow.substeps * flow.tableau.b.length;
  for (let point = 0; point < points; point++) {
    const grown = [...changes];
    for (const { row, column } of jacobian) grown[row] |= reach(column);
    if (grown.every((set, row) => set === changes[row])) break;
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
    jacobian: changes
      .slice(0, carried)
      .flatMap((set, row) =>
        members(row < integrated ? reach(row) : set).map((column) => ({ row, column, isOne: !(set & bit(column)) })),
      ),
    hessian: coupled.flatMap((set, row) => members(set & (bit(row + 1) - 1n)).map((column) => ({ row, column }))),
  };
}
