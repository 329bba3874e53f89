/** Flies single stages with the adaptive integrator, within one allowance of work. */
import { type DenseStep, type Integration, integrate, type Rates } from "./dormand-prince.ts";
import type { Named } from "./flat-phase.ts";
import type { FlownPhase } from "./flown-phase.ts";

/** Far below any error worth reporting, and well above rounding. */
const TOLERANCE = 1e-11;
/** Every stage may take a few steps. Hard ones draw on a reserve, so that a stiff model costs seconds at most. */
const STEPS = { eachStage: 100, reserve: 200_000, mostInOneStage: 20_000 };
/** A stage is looked at in this many intervals at least, and a phase of few stages in more. */
const INTERVALS = { eachStage: 8, eachPhase: 256 };

export interface StageFlight {
  status: Integration["status"];
  /** The times of the stage's first node and of the last point reached, and the state there. */
  from: number;
  to: number;
  end: number[];
  /** Evenly spaced from `from`. They include `to`, except in a discrete phase, where nothing lies between nodes. */
  times: number[];
  /** What the model's functions see at a time from `from` to `to`. */
  recordAt(t: number): Named;
}

export class Pilot {
  private reserve = STEPS.reserve;

  integrate(
    rates: Rates,
    [from, to]: readonly number[],
    start: readonly number[],
    scales: readonly number[],
    onStep?: (step: DenseStep) => void,
  ): Integration {
    const maxSteps = Math.min(STEPS.mostInOneStage, STEPS.eachStage + this.reserve);
    const result = integrate(rates, from, to, start, { tolerance: TOLERANCE, scales, maxSteps, onStep });
    this.reserve -= Math.max(0, result.steps - STEPS.eachStage);
    return result;
  }

  fly(phase: FlownPhase, stage: number, start: readonly number[], scales: readonly number[]): StageFlight {
    const [from, to] = [phase.time[stage], phase.time[stage + 1]];
    const rates = phase.ratesIn(stage);
    if (phase.isDiscrete) {
      const end = [...rates(from, start)];
      const reached = end.every(Number.isFinite)
        ? { status: "done" as const, to }
        : { status: "not-finite" as const, to: from };
      return { ...reached, from, end, times: [from], recordAt: () => phase.recordAt(stage, start) };
    }
    const steps: DenseStep[] = [];
    const { status, t: reached, x: end } = this.integrate(rates, [from, to], start, scales, (step) => steps.push(step));
    const controls = phase.controlsIn(stage);
    const intervals = Math.max(INTERVALS.eachStage, Math.ceil(INTERVALS.eachPhase / phase.stages));
    const times = Array.from({ length: intervals }, (_, i) => from + (i / intervals) * (to - from));
    return {
      status,
      from,
      to: reached,
      end,
      times: [...times.filter((t) => t < reached), reached],
      recordAt: (t) =>
        phase.record(t, phase.indexOf(stage), steps.find(({ to }) => t <= to)?.at(t) ?? end, controls(t)),
    };
  }
}
