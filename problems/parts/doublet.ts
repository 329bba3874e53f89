// A synthetic flight recording for flight-test.ts: a glider with known coefficients flies a doublet in angle of attack.

/** What a fit should find. */
export const truth = {
  start: { v: 32, gamma: -0.03, h: 1000 },
  parameters: { liftAtZero: 0.3, liftSlope: 5.5, zeroLiftDrag: 0.012, inducedDrag: 0.022 },
};
/** Between samples, in seconds. */
export const interval = 0.25;
/** Standard deviations, in m/s and m. */
export const noise = { airspeed: 0.1, altitude: 0.3 };

const samples = 240;
const stepsPerSample = 50;

/** Normal numbers, by Box and Muller's transform of Park and Miller's generator. */
function normals(seed: number): () => number {
  let state = seed;
  const uniform = (): number => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

function rates([v, gamma]: number[], attack: number): number[] {
  const { liftAtZero, liftSlope, zeroLiftDrag, inducedDrag } = truth.parameters;
  const pressure = (0.5 * 1.1 * v ** 2 * 12) / 400;
  const lift = liftAtZero + liftSlope * attack;
  return [
    -pressure * (zeroLiftDrag + inducedDrag * lift ** 2) - 9.81 * Math.sin(gamma),
    (pressure * lift - 9.81 * Math.cos(gamma)) / v,
    v * Math.sin(gamma),
  ];
}

/** By the midpoint rule, on steps short enough that its error is far below the noise. */
function record() {
  const normal = normals(2024);
  const [attack, airspeed, altitude]: number[][] = [[], [], []];
  const dt = interval / stepsPerSample;
  let state = Object.values(truth.start);
  for (let k = 0; k <= samples; k++) {
    const t = k * interval;
    attack.push(0.05 + (t >= 5 && t < 25 ? 0.04 : t >= 25 && t < 45 ? -0.02 : 0));
    airspeed.push(state[0] + noise.airspeed * normal());
    altitude.push(state[2] + noise.altitude * normal());
    const after = (from: number[], time: number): number[] =>
      rates(from, attack[k]).map((rate, i) => state[i] + time * rate);
    for (let step = 0; step < stepsPerSample; step++) state = after(after(state, dt / 2), dt);
  }
  return { samples, attack, airspeed, altitude };
}

/** Each series has an entry for each of the `samples` + 1 nodes. The angle of attack, in radians, is held and exact. */
export const recording = record();
