import { pointOf } from "../../../src/studies/speed-up/results.ts";

const timing = (threads, source, iterations, [derivatives, factorization, search, waiting, serial], qpMs) => ({
  threads,
  source,
  status: "optimal",
  iterations,
  split: { derivatives, factorization, search, waiting, serial },
  qpMs,
});

export function madeUpBenchmark(title = "cart") {
  const timings = [
    timing(1, "measured", 20, [40, 30, 20, 0, 10], 0.8),
    timing(2, "measured", 20, [20, 18, 10, 4.5, 10], 0.5),
    timing(2, "predicted", 20, [20, 16, 10, 1, 3], 0.55),
    timing(32, "predicted", 25, [2, 5, 1, 2, 15], 0.08),
  ];
  return {
    version: 1,
    title,
    machine: "a made-up machine",
    cores: 2,
    roundTrip: { ms: 0.0004, source: "measured" },
    timerMs: 0.00005,
    series: [{ stages: 1024, points: timings.map((each) => pointOf(each, timings[0])) }],
  };
}
