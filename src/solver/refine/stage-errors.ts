/** What is wrong with each stage when it is flown from its own first node. */
import { algebraicIndices } from "../../solution/replay/algebraic-values.ts";
import { Departure, type System } from "../../solution/replay/extrapolation.ts";
import { distances, type FlownPhase, largestOf, type Scales } from "../../solution/replay/flown-phase.ts";
import { withIntegrands } from "../../solution/replay/integrands.ts";
import { PathLimits } from "../../solution/replay/path-limits.ts";
import { flightOf, type Pilot } from "../../solution/replay/stage-flight.ts";

export interface StageErrors {
  /** The error of the Runge–Kutta steps in the scaled states, in the running cost, and in the integrals with limits. */
  states: number;
  cost: number;
  integrals: number;
  /** The whole error in the states, if most of it dies out within a stage; `states` is then what is left. Otherwise 0. */
  lag: number;
  /** The stage's length over the time in which its fastest state responds. */
  stiffness: number;
  /** The share by which a hard limit is passed, beyond what it is at the first node. */
  violation: number;
  /** The power of the stage's length that the violation grows with. */
  violationOrder: number;
}

/** Each integral is as large as its limits or, if those are 0, as its integrand could make it. */
function integralSizes(phase: FlownPhase): number[] {
  const { time } = phase;
  return phase.phase.integrals.map(({ of, min, max }) => {
    const reach = largestOf(time.map((_, node) => Math.abs(Number(of(phase.recordAt(node)))) || 0));
    return (
      largestOf([min, max].filter(Number.isFinite).map(Math.abs)) || reach * (time[time.length - 1] - time[0]) || 1
    );
  });
}

/** How much of an implicit stage's scaled error in the states would be left after another such stage. */
function fadingOf(
  phase: FlownPhase,
  stage: number,
  system: Omit<System, "algebraics">,
  exact: number[],
  own: readonly number[],
) {
  const length = phase.time[stage + 1] - phase.time[stage];
  const end = new Departure(
    { ...system, algebraics: algebraicIndices(phase.phase) },
    phase.time[stage + 1],
    exact,
    length,
  );
  const left = end
    .lasting(
      own.map((value, j) => value - exact[j]),
      length,
    )
    .slice(0, phase.statesAt(stage).length);
  return {
    left: largestOf(left.map((value, j) => Math.abs(value) / system.scales[j])),
    stiffness: length / end.responseTime,
  };
}

/** A peak within this share of a stage is that of a transient. */
const EARLY = 0.1;

const isEarly = (times: readonly number[], sample: number): boolean =>
  times[sample] - times[0] < EARLY * (times[times.length - 1] - times[0]);

/** `objectiveSize` is the scale of the cost. The solver's own residuals, which no grid would cure, are left out. */
export function stageErrorsOf(phase: FlownPhase, scales: Scales, objectiveSize: number, pilot: Pilot): StageErrors[] {
  const limits = new PathLimits(phase, scales);
  const sums = [objectiveSize, ...integralSizes(phase)];
  const sizes = [...scales.flown, ...sums];
  return Array.from({ length: phase.stages }, (_, stage) => {
    const x = phase.statesAt(stage);
    const [rates, start] = [withIntegrands(phase, stage), [...phase.pointAt(stage), ...sums.map(() => 0)]];
    const exact = pilot.integrate(phase, stage, rates, start, sizes);
    const isDone = exact.status === "done";
    const own = isDone ? phase.stepped(stage, rates, start, { scales: sizes, near: exact.path }) : exact.x;
    const apart = isDone ? distances(exact.x, own, sizes) : sizes.map(() => 1);
    const whole = Math.min(1, largestOf(apart.slice(0, x.length)));
    const fading =
      isDone && phase.isStiff && whole < 1 ? fadingOf(phase, stage, { rates, scales: sizes }, exact.x, own) : undefined;
    const lag = fading && whole > 2 * fading.left ? whole : 0;

    const { times, recordAt } = phase.isStiff ? flightOf(phase, stage, exact) : pilot.fly(phase, stage, x, scales);
    const atStart = limits.shares(recordAt(times[0]));
    const rises = times.map((t) =>
      largestOf(
        limits
          .read(recordAt(t))
          .map((reading, i) => (reading.soft ? 0 : limits.shareOf(reading, i) - Math.max(0, atStart[i] ?? 0) || 0)),
      ),
    );
    const violation = largestOf(rises);
    return {
      states: fading && lag ? fading.left : whole,
      lag,
      stiffness: fading?.stiffness ?? 0,
      cost: Math.min(1, apart[scales.flown.length]),
      integrals: Math.min(1, largestOf(apart.slice(scales.flown.length + 1))),
      violation,
      // A limit on a held control drifts to the end of the stage, and a fast state jumps at its start, each by the
      // control's step. Any other bulges between two nodes that meet it.
      violationOrder: violation === rises.at(-1) || (phase.isStiff && isEarly(times, rises.indexOf(violation))) ? 1 : 2,
    };
  });
}
