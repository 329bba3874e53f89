/** Keeps the worst point of each limit along a replay. */

import type { Violation } from "../types.ts";
import { excessOf, type PathLimits } from "./path-limits.ts";
import type { StageFlight } from "./stage-flight.ts";

/** The solver itself leaves violations of nearly this share. */
const LEAST_SHARE = 1e-7;
const GOLDEN = (Math.sqrt(5) - 1) / 2;
const SECTIONS = 24;

type Flight = Pick<StageFlight, "times" | "recordAt">;

/** The time of the highest point between `low` and `high`, by golden sections. */
function peakOf(height: (t: number) => number, low: number, high: number): number {
  let [outer, far] = [low, high];
  let best = outer + GOLDEN * (far - outer);
  let top = height(best);
  for (let section = 0; section < SECTIONS; section++) {
    const trial = outer + GOLDEN * (best - outer);
    const found = height(trial);
    if (found > top) [far, best, top] = [best, trial, found];
    else [outer, far] = [far, trial];
  }
  return best;
}

/** The top of the parabola through three samples, if the middle one is the highest. `ratio` is the second gap over the first. */
function estimatedPeak(before: number, here: number, after: number, ratio: number): number {
  const [rise, fall] = [here - before, (here - after) / ratio];
  const bend = (rise + fall) / (1 + ratio);
  return rise >= 0 && fall >= 0 && bend > 0 && bend < Infinity ? here + (rise - bend) ** 2 / (4 * bend) : here;
}

export class WorstPoints {
  private readonly worst: { share: number; flight: Flight; sample: number }[] = [];

  constructor(private readonly limits: PathLimits) {}

  watch(flight: Flight): void {
    const { times } = flight;
    const samples = times.map((t) => this.limits.shares(flight.recordAt(t)));
    samples.forEach((shares, sample) => {
      const ratio = (times[sample + 1] - times[sample]) / (times[sample] - times[sample - 1]);
      shares.forEach((here, i) => {
        const share = estimatedPeak(samples[sample - 1]?.[i], here, samples[sample + 1]?.[i], ratio);
        if (share > (this.worst[i]?.share ?? -Infinity)) this.worst[i] = { share, flight, sample };
      });
    });
  }

  /** The worst sample of each limit is followed to the peak beside it. */
  violations(phase: number): Violation[] {
    return this.worst.flatMap(({ flight: { times, recordAt }, sample }, i) => {
      const height = (t: number): number => this.limits.shares(recordAt(t))[i];
      const peak = peakOf(height, times[sample - 1] ?? times[sample], times[sample + 1] ?? times[sample]);
      const time = height(peak) > height(times[sample]) ? peak : times[sample];
      const reading = this.limits.read(recordAt(time))[i];
      const share = this.limits.shareOf(reading, i);
      return share > LEAST_SHARE ? { phase, ...reading, time, excess: excessOf(reading), share } : [];
    });
  }
}
