// Close a gap of 20 m and dock at rest with the least effort: first on ten thruster pulses, one a second, then on
// five seconds of smooth thrust. A phase in discrete time is followed by one in continuous time.
import { phase, problem } from "apsis";

const pulsed = phase({
  name: "pulsed",
  states: { gap: { initial: 20, unit: "m" }, v: { initial: 0, unit: "m/s" } },
  controls: { pulse: { unit: "m/s" } },
  stages: 10,
  step: ({ gap, v, pulse }) => ({ gap: gap + v + pulse, v: v + pulse }),
  runningCost: ({ pulse }) => pulse ** 2,
});

const smooth = phase({
  name: "smooth",
  states: { gap: { final: 0, unit: "m" }, v: { final: 0, unit: "m/s" } },
  controls: { a: { hold: "linear", unit: "m/s^2" } },
  duration: 5,
  stages: 10,
  dynamics: ({ v, a }) => ({ gap: v, v: a }),
  runningCost: ({ a }) => a ** 2,
});

export default problem({ phases: [pulsed, smooth] });
