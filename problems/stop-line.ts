// A car brakes from 20 m/s to rest in 6 s, as gently as it can, and should stop by a line 40 m ahead.
// The line is a soft constraint at 0.5 a metre. That is less than its multiplier, 10/9, so the car overshoots.
import { atMost, phase } from "apsis";

export default phase({
  states: {
    x: { initial: 0, guess: (s) => 40 * s, unit: "m" },
    v: { initial: 20, final: 0, unit: "m/s" },
  },
  controls: { a: { hold: "linear", unit: "m/s^2" } },
  duration: 6,
  stages: 12,
  dynamics: ({ v, a }) => ({ x: v, v: a }),
  runningCost: ({ a }) => a ** 2 / 2,
  finalConstraints: ({ x }) => ({ line: atMost(x, 40, { soft: 0.5 }) }),
});
