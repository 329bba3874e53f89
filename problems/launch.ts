// A Delta III flies from Cape Canaveral to a geostationary transfer orbit with the most mass left. From Benson (2005).
// Four burns in an inertial frame, in SI units. Empty motors are dropped between them.
import { atLeast, equal, phase, problem } from "apsis";
import { cross, dot, minus, plus, scaled, squared, sum, toward, type Vector } from "./parts/vectors.ts";

const degree = Math.PI / 180;
const earth = { mu: 3.986012e14, radius: 6378145, spin: [0, 0, 7.29211585e-5], density: 1.225, scaleHeight: 7200 };
const dragArea = 2 * Math.PI;

const booster = { mass: 19290, propellant: 17010, thrust: 628500, burnTime: 75.2 };
const core = { mass: 104380, propellant: 95550, thrust: 1083100, burnTime: 261 };
const upper = { mass: 19300, propellant: 16820, thrust: 110094, burnTime: 700 };
const liftoffMass = 9 * booster.mass + core.mass + upper.mass + 4164;

function burn(name: string, motor: typeof core, boosters: number, time: number, stages: number) {
  const thrust = motor.thrust + boosters * booster.thrust;
  const flow = motor.propellant / motor.burnTime + (boosters * booster.propellant) / booster.burnTime;
  const dropped = boosters ? boosters * (booster.mass - booster.propellant) : motor.mass - motor.propellant;
  return { name, thrust, flow, dropped, time, stages };
}
const burns = [
  burn("six boosters", core, 6, 75.2, 20),
  burn("three boosters", core, 3, 75.2, 20),
  burn("core", core, 0, 110.6, 20),
  burn("upper stage", upper, 0, 650, 60),
];

// The target orbit. `normal`, `toPerigee` and `ahead` are its axes.
const [semiMajorAxis, eccentricity] = [24361140, 0.7308];
const turned = (from: Vector, to: Vector, angle: number) =>
  plus(scaled(Math.cos(angle), from), scaled(Math.sin(angle), to));
const north = [0, 0, 1];
const toNode = turned([1, 0, 0], [0, 1, 0], 269.8 * degree);
const normal = turned(north, cross(toNode, north), 28.5 * degree);
const toPerigee = turned(toNode, cross(normal, toNode), 130.5 * degree);
const ahead = cross(normal, toPerigee);
const momentum = Math.sqrt(earth.mu * semiMajorAxis * (1 - eccentricity ** 2));
const perigee = semiMajorAxis * (1 - eccentricity);

const up = turned([1, 0, 0], north, 28.5 * degree);
const pad = scaled(earth.radius, up);
const padVelocity = cross(earth.spin, pad);

// The guess moves steadily from the pad to perigee.
function guessedPosition(progress: number) {
  const direction = toward(up, toPerigee, progress);
  return scaled((earth.radius + progress * (perigee - earth.radius)) / Math.hypot(...direction), direction);
}
const guessedVelocity = (progress: number) => toward(padVelocity, scaled(momentum / perigee, ahead), progress);

function flight(index: number) {
  const { name, thrust, flow, time, stages } = burns[index];
  const earlier = burns.slice(0, index);
  const mass = liftoffMass - sum(earlier.map((b) => b.flow * b.time + b.dropped));
  const progress = (s: number) => (sum(earlier.map((b) => b.time)) + s * time) / sum(burns.map((b) => b.time));
  const atLiftoff = <Value>(value: Value) => (index === 0 ? value : undefined);
  return {
    name,
    stages,
    states: {
      r: { size: 3, initial: atLiftoff(pad), guess: (s: number) => guessedPosition(progress(s)), unit: "m" },
      v: { size: 3, initial: atLiftoff(padVelocity), guess: (s: number) => guessedVelocity(progress(s)), unit: "m/s" },
      m: { initial: atLiftoff(mass), guess: (s: number) => mass - flow * time * s, unit: "kg" },
    },
    controls: { direction: { size: 3, guess: (s: number) => toward(up, ahead, progress(s)) } },
    dynamics({ r, v, m, direction }: { r: Vector; v: Vector; m: number; direction: Vector }) {
      const distance = Math.hypot(...r);
      const density = earth.density * Math.exp((earth.radius - distance) / earth.scaleHeight);
      const airflow = minus(cross(earth.spin, r), v);
      const airspeed = Math.hypot(...airflow, 0.01); // has a derivative at rest
      const force = plus(scaled(thrust, direction), scaled(0.5 * density * dragArea * airspeed, airflow));
      return { r: [...v], v: minus(scaled(1 / m, force), scaled(earth.mu / distance ** 3, r)), m: -flow };
    },
    constraints: ({ r, direction }: { r: Vector; direction: Vector }) => ({
      unitDirection: equal(squared(direction), 1),
      aboveGround: atLeast(Math.hypot(...r), earth.radius),
    }),
  };
}

const lowerStages = burns
  .slice(0, -1)
  .map(({ time, dropped }, i) => phase({ ...flight(i), duration: time, handover: ({ m }) => ({ m: m - dropped }) }));

const upperStage = phase({
  ...flight(3),
  duration: { guess: burns[3].time, max: upper.burnTime },
  // The angular momentum and eccentricity vectors fix the orbit, and leave the place on it free.
  finalConstraints({ r, v }) {
    const h = cross(r, v);
    const e = minus(scaled(1 / earth.mu, cross(v, h)), scaled(1 / Math.hypot(...r), r));
    return {
      momentum: equal(scaled(1 / momentum, h), normal),
      eccentricity: equal([dot(e, toPerigee), dot(e, ahead)], [eccentricity, 0]),
    };
  },
  finalCost: ({ m }) => -m,
});

export default problem({ phases: [...lowerStages, upperStage] });
