/** What the pattern of a square matrix says about solving with it. `pattern[row]` lists the columns of a row's entries. */
import { times } from "./sparse.ts";

export type Pattern = readonly (readonly number[])[];

/** For each column, a row of its own with an entry there, or −1: a largest matching, by augmenting paths. */
export function matchRows(pattern: Pattern): number[] {
  const rowOf = pattern.map(() => -1);
  const place = (row: number, tried: Set<number>): boolean => {
    const column =
      pattern[row].find((j) => rowOf[j] < 0) ??
      pattern[row].find((j) => !tried.has(j) && place(rowOf[j], tried.add(j)));
    if (column !== undefined) rowOf[column] = row;
    return column !== undefined;
  };
  for (const row of pattern.keys()) place(row, new Set());
  return rowOf;
}

/** The sets of unknowns that must be solved for together, each after all that it reads: Tarjan's strong components. */
export function coupledSets(pattern: Pattern): number[][] {
  const sets: number[][] = [];
  const open: number[] = [];
  /** An unknown's place among the open ones, and infinity once its set is closed. */
  const depths = times(pattern.length, (): number | undefined => undefined);
  const visit = (unknown: number): number => {
    const depth = open.push(unknown) - 1;
    depths[unknown] = depth;
    let least = depth;
    for (const read of pattern[unknown]) least = Math.min(least, depths[read] ?? visit(read));
    if (least < depth) return least;
    const set = open.splice(depth).sort((a, b) => a - b);
    for (const member of set) depths[member] = Infinity;
    sets.push(set);
    return Infinity;
  };
  for (const unknown of pattern.keys()) if (depths[unknown] === undefined) visit(unknown);
  return sets;
}
