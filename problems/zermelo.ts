// Zermelo's ship steers to the origin in the least time, at unit speed through a current that grows with y.
// From Bryson and Ho, Applied Optimal Control. The best heading turns from 105° to 240°, with a tangent linear in time.
import { phase } from "apsis";

export default phase({
  states: { x: { initial: 3.658658, final: 0 }, y: { initial: -1.863703, final: 0 } },
  controls: { heading: { guess: 2.5, hold: "linear", unit: "rad" } },
  duration: { guess: 5 },
  stages: 50,
  dynamics: ({ y, heading }) => ({ x: Math.cos(heading) - y, y: Math.sin(heading) }),
  finalCost: ({ t }) => t,
});
