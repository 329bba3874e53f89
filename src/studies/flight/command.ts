/** One update of the guidance, as the vehicle follows it. */
import type { GuidanceUpdate } from "../../guidance/types.ts";
import type { CheckedPhase } from "../../model/checked.ts";
import { flatten, type Named, unflatten } from "../../solution/replay/flat-phase.ts";
import { entriesOf } from "../../solution/replay/flown-phase.ts";
import type { Controls } from "./vehicle.ts";

/** As a share of a stretch: how far inside it the controls are read, since a held one jumps at either end. */
const INSIDE = 1e-6;

export class Command {
  private correction?: number[];

  /** `startsAt` is when it takes over. */
  constructor(
    readonly update: GuidanceUpdate,
    readonly startsAt: number,
    private readonly phase: CheckedPhase,
  ) {}

  /** The plan's first node after t; infinite beyond its end. */
  nodeAfter(t: number): number {
    if (this.update.stageEndsAt > t) return this.update.stageEndsAt;
    return this.update.plan.phases[0].time.find((time) => time > t) ?? Infinity;
  }

  /** Holds what the feedback gains add for this state, until the next correction. */
  correct(t: number, state: Named): void {
    const { controls } = this.phase;
    const planned = flatten(controls, this.update.controlAt(t));
    this.correction = flatten(controls, this.update.controlAt(t, state)).map((value, i) => value - planned[i]);
  }

  /** For a stretch of time with no node inside it. */
  controlsOver(from: number, to: number): Controls {
    const { controls } = this.phase;
    if (!(to > from) || controls.every(({ hold }) => hold !== "linear")) {
      const held = unflatten(controls, this.corrected((from + to) / 2));
      return () => held;
    }
    const [early, late] = [from + INSIDE * (to - from), to - INSIDE * (to - from)];
    const [first, last] = [this.corrected(early), this.corrected(late)];
    return (t) => {
      const share = (t - early) / (late - early);
      return unflatten(controls, this.bounded(first.map((value, i) => value + share * (last[i] - value))));
    };
  }

  private corrected(t: number): number[] {
    const { correction } = this;
    const planned = flatten(this.phase.controls, this.update.controlAt(t));
    return correction ? this.bounded(planned.map((value, i) => value + correction[i])) : planned;
  }

  private bounded(values: readonly number[]): number[] {
    return entriesOf(this.phase.controls).map(({ min, max }, i) => Math.min(max, Math.max(min, values[i])));
  }
}
