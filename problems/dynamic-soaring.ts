// The weakest wind shear in which a glider can fly a closed loop for ever, as an albatross does. From Zhao (2004).
// The loop is periodic: free parameters hold the speed, climb angle and heading that both of its ends share.
import { between, equal, phase } from "apsis";

const degree = Math.PI / 180;
const turn = 2 * Math.PI;
const g = 32.2; // ft/s^2
const mass = 5.6; // slug
const loading = (v: number) => (0.5 * 0.002378 * v ** 2 * 45.09703) / mass; // ft/s^2 for a coefficient of 1

export default phase({
  states: {
    x: { initial: 0, final: 0, guess: (s) => 300 * (Math.cos(turn * s) - 1), unit: "ft" },
    y: { initial: 0, final: 0, guess: (s) => -200 * Math.sin(turn * s), unit: "ft" },
    h: { initial: 0, final: 0, min: 0, guess: (s) => 300 * (1 - Math.cos(turn * s)), unit: "ft" },
    v: { min: 10, guess: 150, unit: "ft/s" },
    gamma: { min: -75 * degree, max: 75 * degree, unit: "rad" },
    heading: { guess: (s) => turn * (s - 0.5), unit: "rad" },
  },
  controls: {
    cl: { min: 0, max: 1.5, guess: 0.5 },
    bank: { min: -75 * degree, max: 75 * degree, guess: 45 * degree, unit: "rad" },
  },
  parameters: {
    shear: { guess: 0.08, min: 0 }, // 1/s: the wind blows along x at shear × h
    v0: { guess: 150 },
    gamma0: { guess: 0 },
    heading0: { guess: -Math.PI },
  },
  duration: { guess: 24, min: 10, max: 30 },
  stages: 100,
  dynamics({ h, v, gamma, heading, cl, bank, shear }) {
    const { sin, cos } = Math;
    const lift = loading(v) * cl;
    const drag = loading(v) * (0.00873 + 0.045 * cl ** 2);
    const windRate = shear * v * sin(gamma);
    return {
      x: v * cos(gamma) * sin(heading) + shear * h,
      y: v * cos(gamma) * cos(heading),
      h: v * sin(gamma),
      v: -drag - g * sin(gamma) - windRate * cos(gamma) * sin(heading),
      gamma: (lift * cos(bank) - g * cos(gamma) + windRate * sin(gamma) * sin(heading)) / v,
      heading: (lift * sin(bank) - windRate * cos(heading)) / (v * cos(gamma)),
    };
  },
  constraints: ({ v, cl }) => ({ load: between((loading(v) * cl) / g, -2, 5) }),
  initialConstraints: ({ v, gamma, heading, v0, gamma0, heading0 }) => ({
    start: equal([v, gamma, heading], [v0, gamma0, heading0]),
  }),
  finalConstraints: ({ v, gamma, heading, v0, gamma0, heading0 }) => ({
    loop: equal([v, gamma, heading - turn], [v0, gamma0, heading0]),
  }),
  finalCost: ({ shear }) => shear,
});
