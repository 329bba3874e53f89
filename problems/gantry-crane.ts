// A crane moves a load 12 m across and 4 m up, quickly and gently. The load is in Cartesian coordinates, so the rope's
// tension is algebraic. The rope's length does not contain it (index 3), so the equation is its second derivative.
import { between, phase } from "apsis";

const g = 9.81; // m/s^2
const trolleyMass = 800; // kg
const loadMass = 500; // kg
const weight = loadMass * g;
const mostForce = 1500; // N
const recovery = 2; // 1/s: an error in the length dies out at this rate (Baumgarte)

const cruise = (s: number) => 8 * s * (1 - s);

/** Of the trolley, and of the load across and up. */
function accelerations(now: Record<"trolley" | "rope" | "force" | "tension", number> & { r: number[] }) {
  const { trolley, rope, force, tension, r } = now;
  const [across, up] = [(tension * (trolley - r[0])) / rope, (-tension * r[1]) / rope];
  return { ofTrolley: (force - across) / trolleyMass, a: [across / loadMass, up / loadMass - g] };
}

export default phase({
  states: {
    trolley: { initial: 0, final: 12, unit: "m" },
    trolleySpeed: { initial: 0, final: 0, min: -3, max: 3, guess: cruise, unit: "m/s" },
    rope: { initial: 8, final: 4, min: 2, unit: "m" },
    ropeSpeed: { initial: 0, final: 0, min: -1.2, max: 1.2, unit: "m/s" },
    // The last height and climb follow from the rope's.
    r: { initial: [0, -8], final: [12, null], guess: (s) => [12 * s, 4 * s - 8], unit: "m" },
    v: { initial: [0, 0], final: [0, null], guess: (s) => [cruise(s), 0], unit: "m/s" },
  },
  controls: { force: { min: -mostForce, max: mostForce, unit: "N" }, hoist: { min: -1.5, max: 1.5, unit: "m/s^2" } },
  algebraics: { tension: { guess: weight, unit: "N" } },
  duration: { guess: 10, min: 3, max: 30 },
  stages: 50,
  dynamics(now) {
    const { ofTrolley, a } = accelerations(now);
    return {
      trolley: now.trolleySpeed,
      trolleySpeed: ofTrolley,
      rope: now.ropeSpeed,
      ropeSpeed: now.hoist,
      r: now.v,
      v: a,
    };
  },
  equations(now) {
    const { trolley, trolleySpeed, rope, ropeSpeed, hoist, r, v } = now;
    const { ofTrolley, a } = accelerations(now);
    // In this product, the line from the trolley to the load with the rope's length as a third entry has size 0.
    const product = (p: number[], q: number[]) => p[0] * q[0] + p[1] * q[1] - p[2] * q[2];
    const line = [r[0] - trolley, r[1], rope];
    const rate = [v[0] - trolleySpeed, v[1], ropeSpeed];
    const curve = product(line, [a[0] - ofTrolley, a[1], hoist]) + product(rate, rate);
    return { length: curve + 2 * recovery * product(line, rate) + (recovery ** 2 * product(line, line)) / 2 };
  },
  constraints: ({ tension }) => ({ taut: between(tension, 0.8 * weight, 1.05 * weight) }),
  runningCost: ({ force, hoist }) => 1 + 0.05 * ((force / mostForce) ** 2 + hoist ** 2),
});
