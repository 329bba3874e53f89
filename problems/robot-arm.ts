// A bar that slides through a spherical pivot swings a third of a turn in the least time. All three controls are
// bang-bang. From Dolan, Moré and Munson's COPS collection.
import { phase } from "apsis";

const length = 5;
const force = { min: -1, max: 1 };

export default phase({
  states: {
    reach: { initial: 4.5, final: 4.5, min: 0, max: length },
    azimuth: { initial: 0, final: (2 * Math.PI) / 3, min: -Math.PI, max: Math.PI, unit: "rad" },
    tilt: { initial: Math.PI / 4, final: Math.PI / 4, min: 0, max: Math.PI, unit: "rad" },
    rates: { initial: [0, 0, 0], final: [0, 0, 0] },
  },
  controls: { push: force, turn: force, nod: force },
  duration: { guess: 10 },
  stages: 100,
  dynamics({ reach, tilt, rates, push, turn, nod }) {
    const inertia = ((length - reach) ** 3 + reach ** 3) / 3;
    return {
      reach: rates[0],
      azimuth: rates[1],
      tilt: rates[2],
      rates: [push / length, turn / (inertia * Math.sin(tilt) ** 2), nod / inertia],
    };
  },
  finalCost: ({ t }) => t,
});
