// Reverse a unit velocity in unit time with the least effort, without passing a wall. The path rests on the wall for a
// while, and costs 4 / (9 wall). From Bryson and Ho, Applied Optimal Control.
import { phase } from "apsis";

const wall = 1 / 9;

export default phase({
  states: { x: { initial: 0, final: 0, max: wall }, v: { initial: 1, final: -1 } },
  controls: { a: {} },
  duration: 1,
  stages: 100,
  dynamics: ({ v, a }) => ({ x: v, v: a }),
  runningCost: ({ a }) => a ** 2 / 2,
});
