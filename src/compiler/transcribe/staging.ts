/** Which stage is where: the phases' grids, laid end to end. */
import type { Column, StageKind, Transcription } from "./form.ts";

/** A phase's nodes as shares of its duration, from 0 to 1. */
export type Grid = Float64Array;

export const evenGrid = (stages: number): Grid =>
  Float64Array.from({ length: stages + 1 }, (_, node) => (stages ? node / stages : 0));

/** What can change from one solve to the next without new code. */
export interface Conditions {
  /** The values of the transcription's data. */
  data: readonly number[];
  /** The stage at which the problem starts, and the values of its pinned states. */
  firstStage: number;
  pins: ReadonlyMap<Column, number>;
  /** In the first stage's phase, the grid and the duration cover only what is left from there on. */
  grids: readonly Grid[];
  /** The time at the first stage, and how much of its phase had passed by then. */
  startTime: number;
  elapsed: number;
  /** By stage, the data that relax the kinks of its dynamics. Without them the dynamics are exact. */
  relaxation?: readonly (readonly number[])[];
}

/** A phase of n stages takes n + 1 places: its last node is a stage too. */
export class Staging {
  readonly runs: { kind: number; count: number }[];
  /** The first place of each phase, and then the number of places. */
  readonly starts: number[] = [0];

  constructor(
    readonly form: Transcription,
    readonly grids: readonly Grid[],
  ) {
    this.runs = form.phases.flatMap(({ first, middle, last }, phase) => {
      const stages = grids[phase].length - 1;
      const special = first === undefined ? 0 : 1;
      this.starts.push(this.starts[phase] + stages + 1);
      const runs = [
        { kind: first, count: special },
        { kind: middle, count: stages - special },
        { kind: last, count: 1 },
      ];
      return runs.filter((run): run is Staging["runs"][number] => run.count > 0);
    });
  }

  phaseOf(stage: number): number {
    return this.starts.findLastIndex((start) => start <= stage);
  }

  kindAt(phase: number, node: number): StageKind {
    const { first, middle, last } = this.form.phases[phase];
    return this.form.kinds[
      node === this.grids[phase].length - 1 ? last : ((node === 0 ? first : undefined) ?? (middle as number))
    ];
  }

  /** Visits every stage from `from` on. */
  forEach(visit: (stage: number, kind: StageKind, node: number) => void, from = 0): void {
    this.grids.forEach((grid, phase) => {
      const start = this.starts[phase];
      for (let node = Math.max(0, from - start); node < grid.length; node++)
        visit(start + node, this.kindAt(phase, node), node);
    });
  }
}
