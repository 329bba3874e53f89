/** The open-loop replay of a solution, and what it shows. */

import { nodeVariables } from "../../model/checked.ts";
import { depthFirst, parentsOf } from "../../model/phase-tree.ts";
import type { PhaseReplay, Series, Value, Verification, Violation } from "../types.ts";
import { type Named, unflatten } from "./flat-phase.ts";
import type { Flown } from "./flown.ts";
import { distances, FlownPhase, largestOf, type Scales, scalesOf } from "./flown-phase.ts";
import { PathLimits } from "./path-limits.ts";
import { Pilot } from "./stage-flight.ts";
import { reported } from "./values-at.ts";
import { WorstPoints } from "./worst-points.ts";

/** In a phase of more stages than this, the nodes alone are enough to draw. */
const MOST_STAGES_DRAWN_INSIDE = 1000;

/** Flies the phases in turn, each from where its parent ended. */
class Replay {
  readonly drifts = new Map<string, number>();
  readonly violations: Violation[] = [];
  stopped: Verification["stopped"];
  /** Of the phases that were flown to their ends. */
  private readonly ends = new Map<number, { phase: FlownPhase; record: Named }>();

  constructor(private readonly pilot: Pilot) {}

  fly(phase: FlownPhase, index: number, parent: number, scales: Scales): Omit<PhaseReplay, "stageErrors"> {
    const { states } = phase.phase;
    const time: number[] = [];
    const values = new Map<string, Value[]>(nodeVariables(phase.phase).map(({ name }) => [name, []]));
    const draw = (record: Named): void => {
      const found = reportedIfPossible(phase, record);
      if (!found) return;
      time.push(record.t as number);
      for (const [name, value] of Object.entries(found)) values.get(name)?.push(value) ?? values.set(name, [value]);
    };
    const worst = new WorstPoints(new PathLimits(phase, scales));

    const before = this.ends.get(parent);
    let isStopped = parent >= 0 && !before;
    let x = before?.phase.handOver(before.record, phase.phase, phase.namedAt(states, 0)) ?? phase.statesAt(0);
    for (let stage = 0; stage < phase.stages && !isStopped; stage++) {
      this.compare(phase, stage, x, scales);
      const flight = this.pilot.fly(phase, stage, x, scales);
      worst.watch(flight);
      const drawn = phase.stages > MOST_STAGES_DRAWN_INSIDE ? 1 : Math.max(1, flight.times.length - 1);
      for (const t of flight.times.slice(0, drawn)) draw(flight.recordAt(t));
      isStopped = flight.status !== "done";
      if (flight.status !== "done") this.stopped ??= { phase: index, time: flight.to, reason: flight.status };
      x = flight.end;
    }
    if (isStopped) for (const { name } of states) this.drifts.set(name, Infinity);
    else {
      const end = x;
      const recordAt = (): Named => phase.recordFor(phase.stages, end, scales);
      this.compare(phase, phase.stages, end, scales);
      draw(recordAt());
      if (phase.isDiscrete)
        worst.watch({ times: [phase.time[phase.stages]], recordAt: () => withoutControls(phase, recordAt()) });
      this.ends.set(index, { phase, record: recordAt() });
    }
    this.violations.push(...worst.violations(index));
    return { time, values: Object.fromEntries(values) as Record<string, Series> };
  }

  private compare(phase: FlownPhase, node: number, x: readonly number[], scales: Scales): void {
    const apart = unflatten(phase.phase.states, distances(x, phase.statesAt(node), scales.states));
    for (const [name, distance] of Object.entries(apart))
      this.drifts.set(name, largestOf([this.drifts.get(name) ?? 0, distance].flat()));
  }
}

/** Outputs may throw where a replay has strayed. */
function reportedIfPossible(phase: FlownPhase, record: Named): Named | undefined {
  try {
    return reported(phase, record);
  } catch {
    return undefined;
  }
}

/** No control acts at the last node of a discrete phase. As NaN, they void the constraints that read them. */
function withoutControls(phase: FlownPhase, record: Named): Named {
  return unflatten(phase.phase.controls, phase.controlsAt(0).fill(Number.NaN), record);
}

function stageErrorsOf(phase: FlownPhase, scales: Scales, pilot: Pilot): number[] {
  return Array.from({ length: phase.stages }, (_, stage) => {
    const { status, end } = pilot.fly(phase, stage, phase.statesAt(stage), scales);
    return status === "done" ? largestOf(distances(end, phase.statesAt(stage + 1), scales.states)) : Infinity;
  });
}

export function verify(flown: Flown, stiffTolerance?: number): Verification {
  const [replay, pilot] = [new Replay(new Pilot(stiffTolerance)), new Pilot(stiffTolerance)];
  const [parents, allScales] = [parentsOf(flown.model), scalesOf(flown)];
  const phases: PhaseReplay[] = [];
  for (const index of depthFirst(parents)) {
    const [phase, scales] = [new FlownPhase(flown, index), allScales[index]];
    phases[index] = {
      ...replay.fly(phase, index, parents[index], scales),
      stageErrors: stageErrorsOf(phase, scales, pilot),
    };
  }
  const { drifts, violations, stopped } = replay;
  return {
    error: largestOf([...drifts.values()]),
    byState: Object.fromEntries(drifts),
    stageError: largestOf(phases.map(({ stageErrors }) => largestOf(stageErrors))),
    violations: violations.sort((a, b) => b.share - a.share),
    phases,
    ...(stopped && { stopped }),
  };
}
