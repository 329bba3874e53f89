// The state drops quickly to zero, rests there, and climbs to its target at the last moment. After Rao and Mease.
// Shooting fails on it, and nearly all of the cost lies in the two thin layers at the ends.
import { phase } from "apsis";

export default phase({
  states: { x: { initial: 1.5, final: 1 } },
  controls: { u: { hold: "linear" } },
  duration: 50,
  stages: 200,
  substeps: 4,
  dynamics: ({ x, u }) => ({ x: u - x ** 3 }),
  runningCost: ({ x, u }) => (x ** 2 + u ** 2) / 2,
});
