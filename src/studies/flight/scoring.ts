/** Holds the true trajectory to the guidance model's costs, limits and targets. */
import type { CheckedPhase } from "../../model/checked.ts";
import { withRoot } from "../../solution/replay/algebraic-values.ts";
import { flatten, type Named } from "../../solution/replay/flat-phase.ts";
import type { Flown } from "../../solution/replay/flown.ts";
import { FlownPhase, type Scales, scalesOf } from "../../solution/replay/flown-phase.ts";
import { addReadings, excessOf, PathLimits, type Reading } from "../../solution/replay/path-limits.ts";
import type { Value, Violation } from "../../solution/types.ts";
import type { Observer } from "./vehicle.ts";

/** A smaller share is the solver's tolerance, and no violation. */
const LEAST_SHARE = 1e-6;

/** Hears the limits of a phase at each instant that is judged. */
export type Listener = (phase: number, t: number, readings: readonly Reading[]) => void;

export class Judge {
  listener?: Listener;
  /** The initial and final costs of the phases, and the stage costs of a discrete model on a continuous truth. */
  pointCosts = 0;
  /** The guidance's own, for those that the truth lacks. */
  parameters: Named;
  private readonly phases: FlownPhase[];
  private readonly scales: Scales[];
  private readonly limits: PathLimits[];
  private readonly worst: (Violation | undefined)[][];

  constructor(private readonly nominal: Flown) {
    this.parameters = nominal.parameters;
    this.scales = scalesOf(nominal);
    this.phases = this.scales.map((_, index) => new FlownPhase(nominal, index));
    this.limits = this.phases.map((phase, index) => new PathLimits(phase, this.scales[index]));
    this.worst = this.limits.map(() => []);
  }

  get violations(): Violation[] {
    return this.worst.flatMap((found) => found.flatMap((each) => each ?? [])).sort((a, b) => b.share - a.share);
  }

  observer(index: number): Observer {
    const { runningCost, residuals } = this.nominal.model[index].functions;
    const costRate = (record: Named): number => {
      const now = this.completed(index, record);
      const squares = Array.from((residuals?.(now) ?? []) as number[]).reduce((sum, value) => sum + value ** 2, 0);
      return Number(runningCost?.(now) ?? 0) + squares / 2;
    };
    return { costRate: runningCost || residuals ? costRate : undefined, watch: (record) => this.watch(index, record) };
  }

  /** Returns the record as the guidance's model sees it. */
  charge(index: number, field: "initialCost" | "finalCost", record: Named): Named {
    const whole = this.completed(index, record);
    this.pointCosts += Number(this.nominal.model[index].functions[field]?.(structuredClone(whole)) ?? 0);
    return whole;
  }

  /** Against the targets of the last phase, and the links. A constraint whose name is taken gets a suffix. */
  miss(record: Named, links: Readonly<Record<string, unknown>>): Record<string, Value> {
    const { states, functions } = this.nominal.model.at(-1) as CheckedPhase;
    const miss = new Map<string, Value>();
    for (const state of states.filter(({ entries }) => entries.some(({ final }) => final !== undefined))) {
      const errors = flatten([state], record).map((value, i) => value - (state.entries[i].final ?? value));
      miss.set(state.name, state.isVector ? errors : errors[0]);
    }
    const finals = functions.finalConstraints?.(this.completed(this.phases.length - 1, record)) ?? {};
    for (const [name, constraint] of [...Object.entries(finals), ...Object.entries(links)]) {
      const readings: Reading[] = [];
      addReadings(readings, name, constraint);
      const errors = new Map<string, number>();
      for (const reading of readings) {
        const beyond = excessOf(reading) <= 0 ? 0 : reading.value - reading.limit;
        errors.set(reading.name, (errors.get(reading.name) ?? 0) + beyond);
      }
      if (errors.size > 0)
        miss.set(miss.has(name) ? `${name} (constraint)` : name, errors.get(name) ?? [...errors.values()]);
    }
    return Object.fromEntries(miss);
  }

  private watch(index: number, record: Named): void {
    const [limits, worst] = [this.limits[index], this.worst[index]];
    const readings = limits.read(this.completed(index, record));
    this.listener?.(index, record.t as number, readings);
    readings.forEach((reading, i) => {
      const share = limits.shareOf(reading, i);
      if (share > (worst[i]?.share ?? LEAST_SHARE))
        worst[i] = { phase: index, ...reading, time: record.t as number, excess: excessOf(reading), share };
    });
  }

  private completed(index: number, record: Named): Named {
    const whole = { ...record };
    for (const name in this.parameters) whole[name] ??= this.parameters[name];
    // A model's function may write to its arguments.
    for (const name in whole) if (typeof whole[name] !== "number") whole[name] = [...whole[name]];
    const { phase, time } = this.phases[index];
    if (phase.algebraics.every(({ name }) => name in whole)) return whole;
    // Algebraics that the truth lacks are the guidance's own, on the first plan's root.
    const planned = this.phases[index].namedAt(
      phase.algebraics,
      Math.max(
        0,
        time.findLastIndex((t) => t <= (record.t as number)),
      ),
    );
    const { flown, states } = this.scales[index];
    return { ...withRoot(phase, { ...whole, ...planned }, flown.slice(states.length)), ...whole };
  }
}
