/** The random processes that push the truth. They depend on the seed and the time alone, not on the updates. */
import { ModelError } from "../../model/error.ts";
import { member } from "../../model/fields.ts";
import { Random } from "../../model/random.ts";
import type { Value } from "../../solution/types.ts";
import { entryOf } from "./find-variables.ts";
import type { Disturbance } from "./types.ts";

/** A process is sampled this often in a correlation time, and held in between. */
const SAMPLES_PER_CORRELATION = 5;
const MOST_SAMPLES = 1e6;
const MEMORY = Math.exp(-1 / SAMPLES_PER_CORRELATION);
const ROUNDING = 1e-9;

/** One scalar of unit variance:  w ← ρw + √(1 − ρ²) n. */
class GaussMarkov {
  private sample = 0;
  private value: number;

  constructor(private readonly random: Random) {
    this.value = random.normal();
  }

  /** Samples are asked for in order. */
  at(sample: number): number {
    for (; this.sample < sample; this.sample++)
      this.value = MEMORY * this.value + Math.sqrt(1 - MEMORY ** 2) * this.random.normal();
    return this.value;
  }
}

interface Source {
  sigma: Disturbance["sigma"];
  start: number;
  interval: number;
  processes: GaussMarkov[];
}

const sampleAt = (t: number, { start, interval }: Source): number =>
  Math.floor((t - start + 4 * Number.EPSILON * Math.abs(start)) / interval + ROUNDING);

export class Disturbances {
  private readonly sources = new Map<string, Source>();

  constructor(
    declared: Readonly<Record<string, Disturbance | undefined>>,
    private readonly seed: number,
    duration: number,
    start = 0,
  ) {
    for (const [name, disturbance] of Object.entries(declared)) {
      if (!disturbance) continue;
      const interval = disturbance.correlationTime / SAMPLES_PER_CORRELATION;
      if (duration / interval > MOST_SAMPLES) {
        const where = member("In the flight, disturbances", name);
        throw new ModelError(`${where} would change over a million times. Give it a longer correlationTime.`);
      }
      this.sources.set(name, { sigma: disturbance.sigma, start, interval, processes: [] });
    }
  }

  /** The first time after t at which any of them changes. */
  nextChange(t: number): number {
    return Math.min(
      ...Array.from(this.sources.values(), (source) => source.start + (sampleAt(t, source) + 1) * source.interval),
    );
  }

  /** A value with the disturbance of that name added, if there is one. */
  added(name: string, value: Value, t: number): Value {
    const source = this.sources.get(name);
    if (!source) return value;
    const disturbed = (entry: number, i: number): number => {
      source.processes[i] ??= new GaussMarkov(new Random(this.seed, "disturbance", name, i));
      return entry + (entryOf(source.sigma, i) ?? 0) * source.processes[i].at(sampleAt(t, source));
    };
    return typeof value === "number" ? disturbed(value, 0) : value.map(disturbed);
  }
}
