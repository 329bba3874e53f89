// The optimum of each gallery model: [objective, relative tolerance]. Against a value for the continuous problem,
// the tolerance is the model's discretization error, rounded up. docs/gallery.md gives the sources in full.

const degree = Math.PI / 180;

/** The root of an increasing function, by bisection. */
function root(f, low, high) {
  const middle = (low + high) / 2;
  if (high - low < 1e-12) return middle;
  return f(middle) < 0 ? root(f, middle, high) : root(f, low, middle);
}

/** The cycloid x = R(φ − sin φ), y = R(1 − cos φ) is run in φ √(R / g). */
function cycloidTime(across, down, g) {
  const phi = root((p) => (p - Math.sin(p)) / (1 - Math.cos(p)) - across / down, 0.1, 6);
  return phi * Math.sqrt(down / (1 - Math.cos(phi)) / g);
}

/** On an infinite horizon each end layer costs ∫ √(x⁶ + x²) ∓ x³ dx, falling or climbing. */
function layersCost(start, end) {
  const integral = (x) => (x ** 2 * Math.sqrt(1 + x ** 4) + Math.asinh(x ** 2)) / 4;
  return integral(start) - start ** 4 / 4 + integral(end) + end ** 4 / 4;
}

/** With tan θ falling linearly from sinh q to −sinh q:  v = aTq / sinh q,  h = aT² (sinh 2q − 2q) / (8 sinh² q). */
function linearTangentTime(a, height, speed) {
  const time = (q) => (speed * Math.sinh(q)) / (a * q);
  const reached = (q) => (a * time(q) ** 2 * (Math.sinh(2 * q) - 2 * q)) / (8 * Math.sinh(q) ** 2);
  return time(root((q) => reached(q) - height, 0.01, 5));
}

/** The range of a projectile from the end of the rail, at the best elevation. */
function catapultRange(length, push, g) {
  const range = (angle) => {
    const speed = Math.sqrt(2 * length * (push - g * Math.sin(angle)));
    const climb = speed * Math.sin(angle);
    const time = (climb + Math.sqrt(climb ** 2 + 2 * g * length * Math.sin(angle))) / g;
    return (length + speed * time) * Math.cos(angle);
  };
  return range(root((angle) => range(angle - 1e-5) - range(angle + 1e-5), 0.1, 1.4));
}

/** The least effort is dᵀW⁻¹d, with d = (gap, 0) and W the controllability Gramian of both phases. */
function dockingEffort(gap, pulses, time) {
  const levers = Array.from({ length: pulses }, (_, k) => time + pulses - k);
  const gramian = (power) => levers.reduce((sum, lever) => sum + lever ** power, time ** (power + 1) / (power + 1));
  return (gap ** 2 * gramian(0)) / (gramian(2) * gramian(0) - gramian(1) ** 2);
}

/** Past the line, the best acceleration is −v / T + w (t − T/2). */
function stopLineCost(v, T, line, w) {
  const overshoot = (v * T) / 2 - (w * T ** 3) / 12 - line;
  return v ** 2 / (2 * T) + (w ** 2 * T ** 3) / 24 + w * overshoot;
}

/** By the virial theorem the action of a period T is −3ET. The energy is that of Simó's initial conditions. */
function figureEightAction(time) {
  const energy = 0.75 * Math.hypot(0.93240737, 0.86473146) ** 2 - 2.5 / Math.hypot(0.97000436, 0.24308753);
  return -3 * energy * time;
}

/** tan θ = (20 − 3t) / (32 − 5t). The gallery's test checks that it brings the particle to rest at the origin. */
export const BILINEAR_TANGENT = {
  time: 15.6919725,
  acceleration: (t) => [32 - 5 * t, 20 - 3 * t].map((x, _, both) => x / Math.hypot(...both)),
};

const CLOSED_FORM = {
  brachistochrone: [cycloidTime(10, 5, 9.80665), 1e-4],
  "bryson-denham": [4, 3e-4],
  catapult: [-catapultRange(10, 30, 9.81), 1e-6],
  docking: [dockingEffort(20, 10, 5), 1e-6],
  "figure-eight": [figureEightAction(6.32591398 / 3), 1e-6],
  "hyper-sensitive": [layersCost(1.5, 1), 5e-4],
  "linear-tangent": [linearTangentTime(100, 5, 45), 1e-6],
  "minimum-time": [BILINEAR_TANGENT.time, 5e-4],
  "moon-lander": [Math.sqrt(68), 1e-4],
  // Along its line it is a point mass, whose Riccati equation gives √3 for the square of the gap.
  rover: [Math.sqrt(3) / 2, 1e-3],
  "stop-line": [stopLineCost(20, 6, 40, 0.5), 1e-6],
  zermelo: [Math.tan(240 * degree) - Math.tan(105 * degree), 1e-6],
};

/** By the project in whose tests or examples the value is published. */
const PUBLISHED = {
  // DADDy
  "earth-to-mars": [-603.935, 3e-4],
  // Dymos
  "balanced-field": [2197, 5e-4],
  "shuttle-heating": [-30.6255, 1e-3],
  "shuttle-reentry": [-34.1412, 2e-5],
  "two-burn-transfer": [0.3995, 2e-4],
  // ExaModelsExamples, for the COPS collection
  "catalyst-mixing": [-0.0480556, 2e-5],
  goddard: [-1.01283, 1e-5],
  // MAPTOR
  aeroassist: [-22043.5079, 2e-4],
  "robot-arm": [9.1409362, 5e-5],
  // Pycollo
  "free-flying-robot": [7.910154646, 1e-3],
  "space-station": [3.58688, 1e-4],
  // YAPSS
  "dynamic-soaring": [0.0635869566, 1e-3],
  launch: [-7529.712287, 1e-4],
  "orbit-raising": [-1.5252777, 3e-5],
};

/** Ipopt's value on the same transcription (CasADi 3.7.2, tolerance 1e-8), for want of either kind above. */
const IPOPT = {
  "aerospace-plane": [-4109.10575, 1e-5],
  "booster-return": [-15670.7094, 1e-5],
  "cart-pole": [58.888336, 1e-5],
  chain: [2.41091134, 1e-5],
  climb: [319.254941, 1e-5],
  "drone-motors": [4.68358231, 1e-5],
  "gantry-crane": [6.99392383, 1e-5],
  // Started 1% off the solution, and without the final spin about the long axis, which no control moves.
  "gimballed-landing": [11.119754, 1e-5],
  "hang-glider": [-1247.99888, 1e-5],
  "pendulum-design": [1.33748236, 1e-5],
  "powered-descent": [398.091301, 1e-5],
  quadrotor: [13.0251048, 1e-5],
  "wind-shear": [-502.233442, 1e-5],
};

/** Also Ipopt's. */
export const PLANE_ON_256_STAGES = [-4108.30781, 1e-5];

/** By single shooting, in flight-test.test.mjs. */
const FITTED = { "flight-test": [39.0910256, 1e-7] };

export const REFERENCES = { ...CLOSED_FORM, ...PUBLISHED, ...IPOPT, ...FITTED };
