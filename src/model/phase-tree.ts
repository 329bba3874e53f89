/** Which phase begins where another ends. The phases of a problem form one tree for each trajectory. */
import type { CheckedPhase } from "./checked.ts";

/** For each phase, the index of the one that it follows; −1 where that is none of them. */
export function parentsOf(phases: readonly CheckedPhase[]): number[] {
  const indices = new Map<unknown, number>(phases.map((phase, index) => [phase, index]));
  return phases.map(({ parent }) => indices.get(parent) ?? -1);
}

/** The indices below `root` (by default, all), each directly before its descendants. Phases in a circle are left out. */
export function depthFirst(parents: readonly number[], root = -1): number[] {
  const children = new Map<number, number[]>();
  for (const [index, parent] of parents.entries()) children.get(parent)?.push(index) ?? children.set(parent, [index]);
  const order: number[] = [];
  const waiting = [root];
  for (let index = waiting.pop(); index !== undefined; index = waiting.pop()) {
    order.push(index);
    waiting.push(...(children.get(index) ?? []).toReversed());
  }
  return order.slice(1);
}

/** When each phase begins, if the roots begin at `start`. */
export function startTimes(
  phases: readonly CheckedPhase[],
  start: number,
  durationOf: (index: number) => number,
): number[] {
  const parents = parentsOf(phases);
  const starts = phases.map(() => start);
  for (const index of depthFirst(parents)) {
    const parent = parents[index];
    if (parent >= 0) starts[index] = starts[parent] + durationOf(parent);
  }
  return starts;
}

/** The runs of phases between the roots, the forks and the last ends, as indices. A chain is one branch. */
export function branchesOf(phases: readonly CheckedPhase[]): number[][] {
  const parents = parentsOf(phases);
  const childCounts = phases.map(() => 0);
  for (const parent of parents) if (parent >= 0) childCounts[parent]++;
  const branches: number[][] = [];
  for (const index of depthFirst(parents)) {
    if (childCounts[parents[index]] === 1) branches[branches.length - 1].push(index);
    else branches.push([index]);
  }
  return branches;
}

/** Each way from a root to a last phase, as indices. Those through earlier children come first. */
export function pathsOf(phases: readonly CheckedPhase[]): number[][] {
  const parents = parentsOf(phases);
  const inner = new Set(parents);
  return depthFirst(parents)
    .filter((index) => !inner.has(index))
    .map((last) => {
      const path = [last];
      for (const index of path) if (parents[index] >= 0) path.push(parents[index]);
      return path.reverse();
    });
}
