/** What `apsis bench` finds. Its JSON is a `Benchmark` as it stands. */
import type { Status } from "../../methods/steps/run.ts";

/** "serial" is whatever happens between the commands to the partitions. */
export const PARTS = ["derivatives", "factorization", "search", "waiting", "serial"] as const;

export type Part = (typeof PARTS)[number];

/** Milliseconds, by what they were spent on. */
export type Split = Record<Part, number>;

export const splitOf = (make: (part: Part) => number): Split =>
  Object.fromEntries(PARTS.map((part) => [part, make(part)])) as Split;

export const totalOf = (split: Split): number => PARTS.reduce((total, part) => total + split[part], 0);

/** The times of one stage count on one number of threads, each of which has one partition. */
export interface Timing {
  threads: number;
  source: "measured" | "predicted";
  status: Status;
  iterations: number;
  /** Of a whole cold solve. */
  split: Split;
  /** To factor and solve one QP; null if the solve left none that is convex. */
  qpMs: number | null;
}

/** Speed-ups are against the serial run, in one partition. */
export interface Point extends Timing {
  solveMs: number;
  speedUp: number;
  /** Partitions change the rounding, and so at times the number of iterations. */
  iterationSpeedUp: number;
  efficiency: number;
  qpSpeedUp: number | null;
}

export interface Series {
  /** Over all phases. */
  stages: number;
  /** The serial run comes first. */
  points: Point[];
}

export interface Benchmark {
  version: 1;
  title: string;
  machine: string;
  cores: number;
  /** A command's way to another thread and back. It is assumed where no second core is free. */
  roundTrip: { ms: number; source: "measured" | "assumed" };
  /** One reading of the clock, which is taken off every interval behind a prediction. */
  timerMs: number;
  series: Series[];
}

export const perIteration = ({ iterations }: Timing, ms: number): number => ms / Math.max(1, iterations);

export function pointOf(timing: Timing, serial: Timing): Point {
  const [solveMs, serialMs] = [totalOf(timing.split), totalOf(serial.split)];
  return {
    ...timing,
    solveMs,
    speedUp: serialMs / solveMs,
    iterationSpeedUp: perIteration(serial, serialMs) / perIteration(timing, solveMs),
    efficiency: serialMs / solveMs / timing.threads,
    qpSpeedUp: serial.qpMs && timing.qpMs ? serial.qpMs / timing.qpMs : null,
  };
}

/** Each thread count that was both measured and predicted. */
export function checksOf({ points }: Series): { measured: Point; predicted: Point }[] {
  return points.flatMap((predicted) => {
    const measured = points.find(({ threads, source }) => threads === predicted.threads && source === "measured");
    return predicted.source === "predicted" && measured ? { measured, predicted } : [];
  });
}

/** One point for each thread count: the measured one, where there are two. */
export function bestKnown(series: Series): Point[] {
  const checked = checksOf(series).map(({ predicted }) => predicted);
  return series.points.filter((point) => !checked.includes(point));
}
