// A soft vertical landing on the least impulse. After Meditch (1964).
// The cost is linear in the thrust, so the lander falls freely and then brakes as hard as it can.
import { phase } from "apsis";

const g = 1.5; // m/s^2

export default phase({
  states: {
    h: { initial: 10, final: 0, min: 0, unit: "m" },
    v: { initial: -2, final: 0, unit: "m/s" },
  },
  controls: { thrust: { min: 0, max: 3, unit: "m/s^2" } },
  duration: { guess: 5 },
  stages: 60,
  dynamics: ({ v, thrust }) => ({ h: v, v: thrust - g }),
  runningCost: ({ thrust }) => thrust,
});
