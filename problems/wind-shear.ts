// A Boeing 727 aborts its landing in a downburst, and keeps its lowest altitude as high as it can.
// After Bulirsch, Montrone and Pesch, in feet and pounds. The lowest altitude is a free parameter under the whole path.
import { atLeast, phase } from "apsis";

const degree = Math.PI / 180;
const gravity = 32.172; // ft/s^2
const mass = 150_000 / gravity; // slug
const density = 0.002203; // slug/ft^3
const wingArea = 1560; // ft^2
const thrustAngle = 2 * degree;
const stallOnset = 12 * degree;

/** The throttle takes three seconds to open. */
const thrustAt = (t: number, v: number) => Math.min(0.3825 + 0.2 * t, 1) * (44_560 - 23.98 * v + 0.01442 * v ** 2);
const dragCoefficient = (alpha: number) => 0.1552 + 0.12369 * alpha + 2.4203 * alpha ** 2;
const liftCoefficient = (alpha: number) => 0.7125 + 6.0877 * alpha - 9.0277 * Math.max(alpha - stallOnset, 0) ** 2;

const burst = { centre: 2300, radius: 2300, rim: 500 }; // ft

/** c₃d³ + c₄d⁴, and its slope. */
const quartic = (c3: number, c4: number, d: number) => [(c3 + c4 * d) * d ** 3, (3 * c3 + 4 * c4 * d) * d ** 2];

/** The tailwind, and the updraught at 1000 ft, each with its slope along the track. */
function windAt(x: number) {
  const offset = x - burst.centre;
  const depth = Math.max(burst.radius - Math.abs(offset), 0);
  if (depth >= burst.rim) {
    const narrowing = 1e-12 * Math.log(30.6 / 25);
    const up = -51 * Math.exp(-narrowing * offset ** 4);
    return { tail: offset / 40, tailSlope: 1 / 40, up, upSlope: -4 * narrowing * offset ** 3 * up };
  }
  const side = Math.sign(offset);
  const [slackening, tailSlope] = quartic(6e-8, -4e-11, depth);
  const [up, inwardSlope] = quartic(-8.028808625e-8, 6.280834899e-11, depth);
  return { tail: side * (50 - slackening), tailSlope, up, upSlope: -side * inwardSlope };
}

export default phase({
  states: {
    x: { initial: 0, min: 0, max: 10_000, guess: { at: [0, 1], values: [0, 9000] }, unit: "ft" },
    h: { initial: 600, min: 100, max: 1000, guess: { at: [0, 1], values: [600, 850] }, unit: "ft" },
    v: { initial: 239.7, min: 0, unit: "ft/s" },
    gamma: { initial: -0.03925, final: 0.12969, unit: "rad" },
    alpha: { initial: 0.1283, min: -0.3002, max: 0.3002, unit: "rad" },
  },
  controls: { alphaRate: { min: -0.05236, max: 0.05236, unit: "rad/s" } },
  parameters: { lowest: { guess: 500, min: 300, unit: "ft" } },
  duration: 40,
  stages: 80,
  dynamics: ({ x, h, v, gamma, alpha, alphaRate, t }) => {
    const [sin, cos] = [Math.sin(gamma), Math.cos(gamma)];
    const { tail, tailSlope, up, upSlope } = windAt(x);
    const [ahead, climb] = [v * cos + tail, v * sin + (up * h) / 1000];
    // The air's own acceleration along the path acts as gravity does.
    const [backward, downward] = [tailSlope * ahead, gravity + (upSlope * ahead * h + up * climb) / 1000];
    const [thrust, pressure] = [thrustAt(t, v), 0.5 * density * wingArea * v ** 2];
    const along = thrust * Math.cos(alpha + thrustAngle) - pressure * dragCoefficient(alpha);
    const across = thrust * Math.sin(alpha + thrustAngle) + pressure * liftCoefficient(alpha);
    return {
      x: ahead,
      h: climb,
      v: along / mass - backward * cos - downward * sin,
      gamma: (across / mass + backward * sin - downward * cos) / v,
      alpha: alphaRate,
    };
  },
  constraints: ({ h, lowest }) => ({ floor: atLeast(h, lowest) }),
  finalCost: ({ lowest }) => -lowest,
});
