/** How a report tells the branches of a tree apart. */
import { branchesOf } from "../model/phase-tree.ts";
import type { Flown } from "../solution/replay/flown.ts";
import { grouped, phaseName, type Stretch } from "./tracks.ts";

export interface Branch {
  index: number;
  /** Its phase, or its first and its last; empty where all phases form one chain. */
  name: string;
}

/** The branch of each phase. */
export function branchOfEach(flown: Flown): Branch[] {
  const found: Branch[] = [];
  branchesOf(flown.model).forEach((phases, index, { length }) => {
    const ends = new Set([phases[0], phases[phases.length - 1]]);
    const name = length > 1 ? Array.from(ends, (phase) => phaseName(flown, phase)).join(" → ") : "";
    for (const phase of phases) found[phase] = { index, name };
  });
  return found;
}

/** A track's stretches in each branch that has any, in the order of time. */
export const byBranch = (stretches: readonly Stretch[], branches: readonly Branch[]): Stretch[][] =>
  grouped(stretches, ({ phase }) => String(branches[phase].index)).map((own) =>
    own.sort((a, b) => a.time[0] - b.time[0]),
  );

/** Where phases begin, in the order of time. Those that begin together share a mark. */
export function phaseMarks(flown: Pick<Flown, "phases">): { x: number; label: string }[] {
  const starts = flown.phases.map(({ time }, index) => ({ x: time[0], label: phaseName(flown, index) }));
  if (starts.length === 1) return [];
  return grouped(starts, ({ x }) => String(x))
    .map((together) => ({ x: together[0].x, label: together.map(({ label }) => label).join(", ") }))
    .sort((a, b) => a.x - b.x);
}
