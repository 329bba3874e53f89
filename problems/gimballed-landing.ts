// A 30 t rigid rocket with one gimballed engine lands upright in the least time; z is up. After Szmuk and Açıkmeşe.
// It has six degrees of freedom: the attitude is a quaternion, scalar first, and the thrust and spin are in body axes.
import { atMost, between, phase } from "apsis";
import { cross, dot, minus, plus, scaled, squared, type Vector } from "./parts/vectors.ts";

const degree = Math.PI / 180;
const gravity = 9.81; // m/s^2
const exhaustSpeed = 282 * gravity;
const fullThrust = 800e3; // N
const inertia = [4e6, 4e6, 1e5]; // kg m^2, about the body axes
const engine = [0, 0, -14]; // m from the centre of mass

const upright = [1, 0, 0, 0];
const leaning = [Math.cos(10 * degree), ...scaled(Math.sin(10 * degree), [0.8, -0.6, 0])];

/** A vector in body axes, seen from the ground. */
function toGround([w, ...axis]: Vector, body: Vector) {
  const across = cross(axis, body);
  return plus(body, scaled(2, plus(scaled(w, across), cross(axis, across))));
}

const attitudeRate = ([w, ...axis]: Vector, spin: Vector) =>
  scaled(0.5, [-dot(axis, spin), ...plus(scaled(w, spin), cross(axis, spin))]);

export default phase({
  states: {
    m: { initial: 30e3, min: 22e3, guess: { at: [0, 1], values: [30e3, 22e3] }, unit: "kg" },
    r: { initial: [200, -150, 500], final: [0, 0, 0], unit: "m" },
    v: { initial: [-60, 60, -80], final: [0, 0, -5], unit: "m/s" },
    // Its norm stays 1, which fixes the first entry at the end.
    attitude: { initial: leaning, final: [null, 0, 0, 0], guess: upright },
    spin: { initial: [10 * degree, -5 * degree, 0], final: [0, 0, 0], unit: "rad/s" },
  },
  controls: { thrust: { guess: [0, 0, 0.3 * fullThrust], unit: "N" } },
  duration: { guess: 15 },
  stages: 50,
  dynamics: ({ m, v, attitude, spin, thrust }) => {
    const momentum = spin.map((rate, i) => inertia[i] * rate);
    return {
      m: -Math.hypot(...thrust) / exhaustSpeed,
      r: v,
      v: minus(scaled(1 / m, toGround(attitude, thrust)), [0, 0, gravity]),
      attitude: attitudeRate(attitude, spin),
      spin: minus(cross(engine, thrust), cross(spin, momentum)).map((torque, i) => torque / inertia[i]),
    };
  },
  constraints: ({ r: [x, y, z], attitude, spin, thrust }) => ({
    glideSlope: atMost(Math.hypot(x, y), z / Math.tan(20 * degree)),
    tilt: atMost(squared(attitude.slice(1, 3)), Math.sin(35 * degree) ** 2), // 70° from upright
    spinRate: atMost(squared(spin), (90 * degree) ** 2),
    gimbal: atMost(Math.cos(7 * degree) * Math.hypot(...thrust), thrust[2]),
    throttle: between(Math.hypot(...thrust), 0.4 * fullThrust, fullThrust),
  }),
  finalCost: ({ t }) => t,
});
