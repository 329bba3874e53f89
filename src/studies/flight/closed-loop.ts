/** The loop of one flight: measure, update, steer, integrate. */
import type { Guide } from "../../guidance/types.ts";
import type { CheckedPhase } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { Random } from "../../model/random.ts";
import type { Named } from "../../solution/replay/flat-phase.ts";
import type { Flown } from "../../solution/replay/flown.ts";
import { FlownPhase, scalesOf } from "../../solution/replay/flown-phase.ts";
import { costOf } from "../../solution/replay/integrands.ts";
import { endsOf, type PhaseEnds, readEnds } from "../../solution/replay/links.ts";
import { flownOf } from "../../solution/solution.ts";
import { along } from "./branch.ts";
import { Command } from "./command.ts";
import type { CheckedFlight } from "./declare.ts";
import { Disturbances } from "./disturbances.ts";
import { entryOf } from "./find-variables.ts";
import { FlightLog } from "./log.ts";
import { Judge } from "./scoring.ts";
import type { UpdateRecord } from "./types.ts";
import { Vehicle } from "./vehicle.ts";

/** A shrinking horizon that still has not run out after this many nominal durations never will. */
const OVERRUN = 3;
/** Times closer than this share of a phase are one instant. */
const SAME_TIME = 1e-9;
const MOST_UPDATES = 1e6;

export type Ending = "completed" | "overran" | "not-finite" | "step-limit";

/** The stage in which a share of a phase falls. */
const stageAt = ({ grid, stages }: CheckedPhase, share: number): number =>
  grid ? grid.findLastIndex((node) => node <= share) : Math.floor(share * stages);

export class ClosedLoop {
  readonly vehicle: Vehicle;
  readonly judge: Judge;
  readonly log = new FlightLog();
  readonly updates: UpdateRecord[] = [];
  /** What the model's functions saw at the last instant flown. */
  last: Named = {};
  /** The first plan's phases along the flight's path. */
  readonly nominal: Flown;
  private readonly whole: Flown;
  /** Of all the model's phases: as flown, or else as first planned. */
  private readonly ends: PhaseEnds[];
  private readonly longest: number;
  private readonly recedes: boolean;
  private readonly disturbances: Disturbances;
  private readonly noise: Random;

  constructor(
    private readonly flight: CheckedFlight,
    private readonly guide: Guide,
    seed: number,
  ) {
    const { guidance, duration, disturbances = {} } = flight.spec;
    this.whole = flownOf(guide.nominal);
    this.nominal = {
      ...this.whole,
      model: along(flight.path, this.whole.model),
      phases: along(flight.path, this.whole.phases),
    };
    this.ends = endsOf(this.whole);
    const planned = this.nominal.phases.reduce((sum, phase) => sum + phase.duration, 0);
    this.recedes = guidance?.horizon === "receding";
    this.longest = duration ?? (this.recedes ? planned : OVERRUN * planned);
    this.disturbances = new Disturbances(disturbances, seed, duration ?? planned, flight.model.start);
    this.noise = new Random(seed, "noise");
    this.vehicle = new Vehicle(flight, this.nominal, this.disturbances);
    this.judge = new Judge(this.nominal);
  }

  fly(): Ending {
    for (;;) {
      const ending = this.flyPhase();
      if (ending !== "completed" || this.vehicle.index === this.nominal.phases.length - 1) return ending;
      if (!this.vehicle.handOver(this.last)) return "not-finite";
    }
  }

  /** The problem's links; and its cost on the ends, with the planned costs of the phases off the flight's path. */
  judgeEnds(): ReturnType<typeof readEnds> {
    const { whole, flight } = this;
    const { links, cost } = readEnds(flight.model.functions, whole.model, this.ends);
    const others = scalesOf(whole).flatMap((scales, index) =>
      flight.path.includes(index) ? [] : costOf(new FlownPhase(whole, index), scales),
    );
    return { links, cost: others.reduce((sum, each) => sum + each, cost) };
  }

  private get stopsAt(): number {
    return this.flight.model.start + this.longest;
  }

  private flyPhase(): Ending {
    const { vehicle, judge } = this;
    const { latency = 0, feedback } = this.flight.spec;
    const { index, t: began } = vehicle;
    const { stage, period, freeze, instant } = this.timesOf(index);
    const isDiscrete = this.flight.model.phases[index].functions.step !== undefined;
    const observer = judge.observer(index);
    this.log.begin(vehicle.phase);

    // The first update of a phase takes over at once: the plan before it has no controls for this phase.
    let active = this.follow(this.update(began));
    const pending: Command[] = [];
    let controls = active.controlsOver(began, began);
    let [due, steps, correctAt] = [began + period, 0, active.nodeAfter(began + instant)];
    let ending: Ending = "completed";
    const initial = judge.charge(index, "initialCost", vehicle.record(0, controls(began)));

    while (ending === "completed") {
      const { t } = vehicle;
      const soon = t + instant;
      const endsAt = this.recedes ? this.stopsAt : active.update.phaseEndsAt;
      if (pending[0]?.startsAt <= soon) {
        active = this.follow(pending.shift() as Command);
        correctAt = latency > 0 ? t : active.nodeAfter(soon);
      } else if (soon >= endsAt) break;
      else if (soon >= this.stopsAt) ending = "overran";
      else if (soon >= due) {
        if (this.recedes || endsAt - t > freeze) pending.push(this.update(t + latency));
        due = began + period * (Math.floor((soon - began) / period) + 1);
      } else {
        const node = active.nodeAfter(soon);
        if (feedback && soon >= correctAt) {
          active.correct(soon, this.measure());
          correctAt = node;
        }
        // A discrete model knows nothing between its nodes, so every event waits for the next.
        const events = [endsAt, this.stopsAt, due, pending[0]?.startsAt ?? Infinity, this.disturbances.nextChange(t)];
        const to = isDiscrete ? (node < Infinity ? node : t + stage) : Math.min(node, ...events);
        const progress = ((t + to) / 2 - began) / (this.recedes ? this.nominal.phases[index].duration : endsAt - began);
        const k = isDiscrete ? steps++ : stageAt(vehicle.phase, progress);
        controls = active.controlsOver(t, to);
        const record = vehicle.record(k, controls(t));
        this.log.add(record);
        observer.watch(record);
        // Its stage cost is a sum over the nodes, even where the truth is continuous.
        if (isDiscrete) judge.pointCosts += observer.costRate?.(record) ?? 0;
        const status = vehicle.advance(to, k, controls, isDiscrete ? { watch: observer.watch } : observer);
        if (status !== "done") ending = status;
      }
    }

    this.last = vehicle.record(isDiscrete ? steps : vehicle.phase.stages, controls(vehicle.t));
    this.log.add(this.last);
    this.ends[this.flight.path[index]] = { initial, final: judge.charge(index, "finalCost", this.last) };
    return ending;
  }

  private timesOf(index: number): Record<"stage" | "period" | "freeze" | "instant", number> {
    const { spec, path } = this.flight;
    const { duration, time } = this.nominal.phases[index];
    // A phase that the first plan all but skips may still be needed in flight.
    const length = Math.max(duration, this.longest / MOST_UPDATES);
    const stage = length / (time.length - 1);
    const period = entryOf(spec.period ?? stage, path[index]);
    if (spec.period !== undefined && (this.recedes ? this.longest : duration) / period > MOST_UPDATES)
      throw new ModelError(`In the flight, a period of ${period} makes over a million updates. Give a longer one.`);
    const instant = Math.max(
      SAME_TIME * length,
      16 * Number.EPSILON * (Math.abs(this.flight.model.start) + this.longest),
    );
    return { stage, period, freeze: entryOf(spec.freeze ?? period / 2, path[index]), instant };
  }

  /** The states that the guidance knows of, with their noise. */
  private measure(): Named {
    const { noise = {} } = this.flight.spec;
    const { state, index } = this.vehicle;
    const readings = this.flight.model.phases[index].states.map(({ name }) => {
      const [value, sigma] = [state[name], Object.hasOwn(noise, name) ? noise[name] : undefined];
      if (sigma === undefined) return [name, value];
      const read = (entry: number, i: number): number => entry + (entryOf(sigma, i) ?? 0) * this.noise.normal();
      return [name, typeof value === "number" ? read(value, 0) : value.map(read)];
    });
    return Object.fromEntries(readings);
  }

  private update(startsAt: number): Command {
    const { t, index: phase } = this.vehicle;
    const state = this.measure();
    const parameters = this.flight.spec.inform?.({ ...this.vehicle.actualParameters, ...structuredClone(state), t });
    const update = this.guide.update({ t, state, parameters, phase: this.flight.path[phase] });
    const { status, iterations, elapsedMs } = update;
    this.updates.push({ t, phase, status, iterations, elapsedMs });
    return new Command(update, startsAt, this.flight.model.phases[phase]);
  }

  /** Takes on the parameters of a command's plan, where they can differ from the first plan's. */
  private follow(command: Command): Command {
    const { spec, model } = this.flight;
    if (spec.inform || model.parameters.some(({ free }) => free)) {
      this.judge.parameters = { ...this.judge.parameters, ...command.update.plan.parameters };
      this.vehicle.adopt(this.judge.parameters);
    }
    return command;
  }
}
