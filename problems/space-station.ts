// Empty a space station's control-moment gyros with gravity-gradient torque alone, and end in a steady attitude.
// Rates near 0.001 stand beside inertias near 10⁸. After Pietz (2003), as given in Betts's Practical Methods.
import { atMost, equal, phase } from "apsis";
import { cross, dot, minus, plus, scaled, squared, times, type Vector } from "./parts/vectors.ts";

const orbitRate = (0.06511 * Math.PI) / 180; // rad/s
const inertia = [
  [2.80701911616e7, 4.822509936e5, -1.71675094448e7],
  [4.822509936e5, 9.5144639344e7, 6.02604448e4],
  [-1.71675094448e7, 6.02604448e4, 7.6594401336e7],
]; // slug ft^2
const cofactors = inertia.map((_, i) => cross(inertia[(i + 1) % 3], inertia[(i + 2) % 3]));
const inverseInertia = cofactors.map((row) => scaled(1 / dot(inertia[0], cofactors[0]), row));

/** An axis of the orbital frame in body axes. The attitude `r` is a Rodrigues vector. */
const inBody = (r: Vector, axis: Vector) =>
  plus(axis, scaled(2 / (1 + squared(r)), cross(r, minus(cross(r, axis), axis))));

/** The rate of turn against the orbital frame. */
const relativeRate = (omega: Vector, r: Vector) => plus(omega, scaled(orbitRate, inBody(r, [0, 1, 0])));

/** The gravity gradient's torque, less the gyroscopic one. */
function freeTorque(omega: Vector, r: Vector, h: Vector) {
  const down = inBody(r, [0, 0, 1]);
  const gradient = scaled(3 * orbitRate ** 2, cross(down, times(inertia, down)));
  return minus(gradient, cross(omega, plus(times(inertia, omega), h)));
}

export default phase({
  states: {
    omega: { initial: [-9.5380685844896e-6, -1.1363312657036e-3, 5.3472801108427e-6], unit: "rad/s" },
    r: { initial: [2.9963689649816e-3, 1.5334477761054e-1, 3.8359805613992e-3] },
    h: { initial: [5000, 5000, 5000], final: [0, 0, 0], unit: "ft lbf s" },
  },
  controls: { torque: { size: 3, hold: "linear", unit: "ft lbf" } },
  duration: 1800,
  stages: 60,
  dynamics({ omega, r, h, torque }) {
    const w = relativeRate(omega, r);
    return {
      omega: times(inverseInertia, minus(freeTorque(omega, r, h), torque)),
      r: scaled(0.5, plus(plus(w, cross(r, w)), scaled(dot(r, w), r))),
      h: torque,
    };
  },
  constraints: ({ h }) => ({ saturation: atMost(squared(h), 10000 ** 2) }),
  finalConstraints: ({ omega, r, h }) => ({
    still: equal(relativeRate(omega, r), 0),
    balanced: equal(freeTorque(omega, r, h), 0),
  }),
  runningCost: ({ torque }) => 1e-6 * squared(torque),
});
