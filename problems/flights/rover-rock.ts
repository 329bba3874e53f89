// The rover follows a point that weaves, over rough ground. It sees the rock on that path only from 5 m away.
// A flight is judged by the truth's parameters: so by the real rock, but its cost is measured from the straight line.
import { flight } from "apsis";
import { minus, squared } from "../parts/vectors.ts";
import rover from "../rover.ts";

const sight = 5; // m

export default flight({
  name: "A rover, a moving point and a rock",
  model: rover,
  guidance: { horizon: "receding", realTime: true },
  duration: 15,
  truth: { parameters: { rock: [14.5, 0.8] } },
  disturbances: { speed: { sigma: 0.1, correlationTime: 1 }, heading: { sigma: 0.02, correlationTime: 1 } },
  inform: ({ t, position, rock }) => ({
    point: [1 + 2 * t, 1 - Math.cos(0.7 * t)],
    pointVelocity: [2, 0.7 * Math.sin(0.7 * t)],
    seenAt: t,
    ...(squared(minus(position, rock)) < sight ** 2 && { rock }),
  }),
});
