// A robot with two reversible jets crosses a plane and turns a quarter turn on the least fuel. From Sakawa (1999).
// The fuel is |thrust|; writing each thrust as forward − reverse makes it linear. The jets fire in short pulses.
import { phase } from "apsis";

const arm = 0.2;
const jets = { size: 2, min: 0, max: 1 };

export default phase({
  states: {
    position: { initial: [-10, -10], final: [0, 0] },
    heading: { initial: Math.PI / 2, final: 0, unit: "rad" },
    velocity: { initial: [0, 0], final: [0, 0] },
    spin: { initial: 0, final: 0 },
  },
  controls: { forward: jets, reverse: jets },
  duration: 12,
  stages: 120,
  dynamics({ heading, velocity, spin, forward, reverse }) {
    const [right, left] = forward.map((thrust, i) => thrust - reverse[i]);
    return {
      position: velocity,
      heading: spin,
      velocity: [(right + left) * Math.cos(heading), (right + left) * Math.sin(heading)],
      spin: arm * (right - left),
    };
  },
  runningCost: ({ forward, reverse }) => forward[0] + forward[1] + reverse[0] + reverse[1],
});
