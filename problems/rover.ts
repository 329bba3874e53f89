// A rover follows a moving point, and steers around a rock that lies in its way.
// The point and the rock are parameters, which receding-horizon guidance renews at each update: see flights/rover-rock.ts.
import { atLeast, phase } from "apsis";
import { dot, minus, squared } from "./parts/vectors.ts";

const clearance = 1; // m

interface Situation {
  position: number[];
  speed: number;
  heading: number;
  t: number;
  /** Where the point was at the time `seenAt`, and its velocity. */
  point: number[];
  pointVelocity: number[];
  seenAt: number;
}

/** How far the rover is from the point's predicted place, and from its velocity. */
function errors({ position, speed, heading, t, point, pointVelocity, seenAt }: Situation) {
  const predicted = point.map((place, i) => place + pointVelocity[i] * (t - seenAt));
  const velocity = [speed * Math.cos(heading), speed * Math.sin(heading)];
  return [minus(position, predicted), minus(velocity, pointVelocity)];
}

export default phase({
  states: {
    position: { initial: [0, 0], unit: "m" },
    speed: { initial: 2, min: 0, max: 4, unit: "m/s" },
    heading: { initial: 0, unit: "rad" },
  },
  controls: { acceleration: { min: -2, max: 2, unit: "m/s^2" }, turnRate: { min: -1, max: 1, unit: "rad/s" } },
  parameters: { point: [1, 0], pointVelocity: [2, 0], seenAt: 0, rock: [1000, 0] },
  duration: 3,
  stages: 30,
  dynamics: ({ speed, heading, acceleration, turnRate }) => ({
    position: [speed * Math.cos(heading), speed * Math.sin(heading)],
    speed: acceleration,
    heading: turnRate,
  }),
  constraints: ({ position, rock }) => ({ rock: atLeast(squared(minus(position, rock)), clearance ** 2) }),
  residuals: (now) => [...errors(now).flat(), now.acceleration, 2 * now.turnRate],
  // What it would cost a point mass to follow for ever, which stands in for the time beyond the horizon.
  finalCost(now) {
    const [gap, slip] = errors(now);
    return (Math.sqrt(3) * (squared(gap) + squared(slip))) / 2 + dot(gap, slip);
  },
});
