/** Flies single stages with the adaptive integrator, within one allowance of work. */
import { algebraicIndices } from "./algebraic-values.ts";
import { type DenseStep, type Integration, integrate, type Rates } from "./dormand-prince.ts";
import { integrateStiff } from "./extrapolation.ts";
import type { Named } from "./flat-phase.ts";
import type { FlownPhase, Scales } from "./flown-phase.ts";

/** Far below any error worth reporting, and well above rounding. */
const TOLERANCE = 1e-11;
/** Every stage may take a few steps. Hard ones draw on a reserve, so that a stiff model costs seconds at most. */
const STEPS = { eachStage: 100, reserve: 200_000, mostInOneStage: 20_000 };
/** An implicit step draws on the reserve as this many explicit ones. */
const IMPLICIT_COST = 8;
/** A stage is looked at in this many intervals at least, and a phase of few stages in more. */
const INTERVALS = { eachStage: 8, eachPhase: 256 };

export interface StageFlight {
  status: Integration["status"];
  /** The times of the stage's first node and of the last point reached, and the states and algebraics there. */
  from: number;
  to: number;
  end: number[];
  /**
   * Evenly spaced from `from`, and closer where a fast transient follows it. They include `to`, except in a discrete
   * phase, where nothing lies between nodes.
   */
  times: number[];
  /** What the model's functions see at a time from `from` to `to`. */
  recordAt(t: number): Named;
}

/** An integration with the ends of its steps, and its point at any time reached. */
interface Course extends Integration {
  ends: number[];
  path(t: number): number[];
}

/** Of the ends of the steps that come well before `until`, those that each double the time since `from`. */
function transientTimes(from: number, ends: readonly number[], until: number): number[] {
  const times: number[] = [];
  for (const t of ends)
    if (t - from >= 2 * ((times.at(-1) ?? from) - from) && 2 * (t - from) <= until - from) times.push(t);
  return times;
}

export class Pilot {
  private reserve = STEPS.reserve;

  /** Implicit steps are costly, so a caller that needs fewer digits may give them a tolerance of their own. */
  constructor(private readonly stiffTolerance = TOLERANCE) {}

  /** Across a stage. `start` begins with the phase's states and algebraics. */
  integrate(
    phase: FlownPhase,
    stage: number,
    rates: Rates,
    start: readonly number[],
    scales: readonly number[],
  ): Course {
    const [method, cost] = phase.isStiff ? [integrateStiff, IMPLICIT_COST] : [integrate, 1];
    const maxSteps =
      STEPS.eachStage + Math.floor(Math.min(STEPS.mostInOneStage - STEPS.eachStage, this.reserve) / cost);
    const steps: DenseStep[] = [];
    const options = {
      tolerance: phase.isStiff ? this.stiffTolerance : TOLERANCE,
      scales,
      maxSteps,
      algebraics: algebraicIndices(phase.phase),
      onStep: (step: DenseStep) => steps.push(step),
    };
    const result = method(rates, phase.time[stage], phase.time[stage + 1], start, options);
    this.reserve -= cost * Math.max(0, result.steps - STEPS.eachStage);
    return {
      ...result,
      ends: steps.map(({ to }) => to),
      path: (t) => steps.find(({ to }) => t <= to)?.at(t) ?? result.x,
    };
  }

  fly(phase: FlownPhase, stage: number, start: readonly number[], scales: Scales): StageFlight {
    const [from, to] = [phase.time[stage], phase.time[stage + 1]];
    const rates = phase.ratesIn(stage);
    if (phase.isDiscrete) {
      const end = [...rates(from, start)];
      const reached = end.every(Number.isFinite)
        ? { status: "done" as const, to }
        : { status: "not-finite" as const, to: from };
      return { ...reached, from, end, times: [from], recordAt: () => phase.recordAt(stage, start) };
    }
    return flightOf(phase, stage, this.integrate(phase, stage, rates, phase.pointAt(stage, start), scales.flown));
  }
}

export function flightOf(phase: FlownPhase, stage: number, { status, t: reached, x, ends, path }: Course): StageFlight {
  const [from, to] = [phase.time[stage], phase.time[stage + 1]];
  const controls = phase.controlsIn(stage);
  const intervals = Math.max(INTERVALS.eachStage, Math.ceil(INTERVALS.eachPhase / phase.stages));
  const times = Array.from({ length: intervals }, (_, i) => from + (i / intervals) * (to - from));
  if (phase.isStiff) times.splice(1, 0, ...transientTimes(from, ends, times[1]));
  return {
    status,
    from,
    to: reached,
    end: x,
    times: [...times.filter((t) => t < reached), reached],
    recordAt: (t) => phase.record(Math.min(t, phase.timeIn(stage, t)), phase.indexOf(stage), path(t), controls(t)),
  };
}
