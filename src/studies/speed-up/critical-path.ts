/** From the times of each partition and merge on one core, to the time with a processor for each partition. */
import type { Activity } from "../../processors/program.ts";
import { type Split, splitOf } from "./results.ts";
import { median, sum } from "./statistics.ts";

/** One command to all the partitions. */
export interface Round {
  activity: Activity;
  /** Whether the caller does all of it alone, as it does whatever calls a black box. */
  isSerial: boolean;
  /** Each partition's own work, without merges. */
  partitionMs: number[];
  /** The merges, by their distance from the root. */
  mergeMs: number[][];
}

export interface Recording {
  rounds: Round[];
  /** The time between rounds. */
  serialMs: number;
}

/**
 * The median of each interval over recordings of the same work. Without it, the slowest of many partitions would be
 * whichever was interrupted.
 */
export function typicalOf(recordings: readonly Recording[]): Recording {
  const [{ rounds }] = recordings;
  const isSameWork = (other: Recording): boolean =>
    other.rounds.length === rounds.length &&
    other.rounds.every(({ mergeMs }, i) => mergeMs.length === rounds[i].mergeMs.length);
  const alike = recordings.filter(isSameWork);
  const typical = (pick: (recording: Recording) => number): number => median(alike.map(pick));
  return {
    serialMs: typical(({ serialMs }) => serialMs),
    rounds: rounds.map((round, i) => ({
      ...round,
      partitionMs: round.partitionMs.map((_, j) => typical((each) => each.rounds[i].partitionMs[j])),
      mergeMs: round.mergeMs.map((level, depth) =>
        level.map((_, j) => typical((each) => each.rounds[i].mergeMs[depth][j])),
      ),
    })),
  };
}

/**
 * A round on p processors takes  max(partitions) + Σ over levels of (max(merges) + r/2) + r·⌈log₂ p⌉,  where r is a
 * round trip: the command fans out and the receipts return along a tree, and each merge takes over another's blocks.
 * The mean partition and the merges count as work, and the rest as waiting.
 */
export function criticalPath({ rounds, serialMs }: Recording, roundTripMs: number): Split {
  const split = splitOf((part) => (part === "serial" ? serialMs : 0));
  for (const { activity, isSerial, partitionMs, mergeMs } of rounds) {
    if (isSerial) {
      split[activity] += sum(partitionMs);
      continue;
    }
    const mean = sum(partitionMs) / partitionMs.length;
    const roundTrips = Math.ceil(Math.log2(partitionMs.length)) + mergeMs.length / 2;
    split[activity] += mean + sum(mergeMs.map((level) => Math.max(...level)));
    split.waiting += Math.max(...partitionMs) - mean + roundTrips * roundTripMs;
  }
  return split;
}
