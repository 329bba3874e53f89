// The most payload to a 200 km orbit for a two-stage launcher whose booster flies back to the pad. Planar, on a still Earth.
// At staging one handover feeds two branches, and each takes the mass that it declares.
import { atLeast, atMost, phase, problem } from "apsis";
import { through } from "./parts/guesses.ts";

const earth = { radius: 6371e3, mu: 3.986e14 };
const orbitHeight = 200e3;
// In kg, N and m/s. The booster has nine engines.
const booster = { dry: 25e3, propellant: 400e3, engine: 7600e3 / 9, exhaust: 2950 };
const upper = { dry: 4.5e3, propellant: 105e3, engine: 950e3, exhaust: 3400 };
const parameters = { payload: { guess: 12e3, min: 0, unit: "kg" } };
const upperStageWith = (payload: number) => upper.dry + upper.propellant + payload;

const density = (h: number) => 1.225 * Math.exp(-h / 7500);

type Motion = Record<"h" | "up" | "east", number>;

/** `pitch` is the angle of the thrust from the vertical, toward the east. */
function flight({ h, up, east }: Motion, mass: number, thrust: number, pitch: number, dragArea: number) {
  const r = earth.radius + h;
  const damping = (density(h) * Math.hypot(up, east, 1) * dragArea) / (2 * mass);
  return {
    h: up,
    range: east * (earth.radius / r),
    up: (thrust / mass) * Math.cos(pitch) - damping * up + east ** 2 / r - earth.mu / r ** 2,
    east: (thrust / mass) * Math.sin(pitch) - damping * east - (up * east) / r,
  };
}

function boosterFlight(now: Motion & { boosterMass: number }, engines: number, pitch: number, dragArea: number) {
  const thrust = engines * booster.engine;
  return { ...flight(now, now.boosterMass, thrust, pitch, dragArea), boosterMass: -thrust / booster.exhaust };
}

const ascent = phase({
  name: "ascent",
  states: {
    h: { initial: 0, guess: through(0, 15e3, 60e3), unit: "m" },
    range: { initial: 0, guess: through(0, 5e3, 40e3), unit: "m" },
    up: { initial: 0, guess: through(0, 1100), unit: "m/s" },
    east: { initial: 0, guess: through(0, 200, 900), unit: "m/s" },
    fuel: { initial: booster.propellant, min: 0, guess: through(booster.propellant, 50e3), unit: "kg" },
  },
  controls: { pitch: { hold: "linear", initial: 0, min: -0.5, max: 1.5, guess: through(0, 0.9), unit: "rad" } },
  parameters,
  duration: { guess: 135, min: 60, max: 160 },
  stages: 30,
  dynamics(now) {
    const mass = booster.dry + now.fuel + upperStageWith(now.payload);
    return { ...flight(now, mass, 9 * booster.engine, now.pitch, 4), fuel: (-9 * booster.engine) / booster.exhaust };
  },
  constraints: ({ h, up, east }) => ({ dynamicPressure: atMost((density(h) * (up ** 2 + east ** 2)) / 2, 40e3) }),
  handover: ({ fuel, payload }) => ({ boosterMass: booster.dry + fuel, upperMass: upperStageWith(payload) }),
});

const toOrbit = phase({
  name: "toOrbit",
  states: {
    h: { final: orbitHeight },
    up: { final: 0 },
    east: { final: Math.sqrt(earth.mu / (earth.radius + orbitHeight)) },
    upperMass: { min: upper.dry, guess: through(120e3, 17e3), unit: "kg" },
  },
  controls: { pitch: { hold: "linear", min: 0, max: Math.PI, guess: through(1, 1.7) } },
  parameters,
  duration: { guess: 370, min: 100, max: 500 },
  stages: 30,
  dynamics(now) {
    const { h, up, east } = flight(now, now.upperMass, upper.engine, now.pitch, 4);
    return { h, up, east, upperMass: -upper.engine / upper.exhaust };
  },
  finalConstraints: ({ upperMass, payload }) => ({ propellantLeft: atLeast(upperMass - payload - upper.dry, 0) }),
  finalCost: ({ payload }) => -payload,
});

const boostback = phase({
  name: "boostback",
  after: "ascent",
  states: {
    h: { guess: through(60e3, 100e3) },
    range: { guess: through(40e3, 55e3) },
    up: { guess: through(1100, 800) },
    east: { guess: through(900, -200) },
    boosterMass: { min: booster.dry, guess: through(75e3, 35e3), unit: "kg" },
  },
  controls: { pitch: { hold: "linear", min: -Math.PI, max: 0, guess: -Math.PI / 2 } },
  duration: { guess: 45, min: 5, max: 120 },
  stages: 10,
  dynamics: (now) => boosterFlight(now, 3, now.pitch, 10),
});

const coast = phase({
  name: "coast",
  states: {
    h: { min: 0, guess: through(100e3, 130e3, 80e3, 1500) },
    range: { guess: through(55e3, 300) },
    up: { guess: through(800, -250) },
    east: { guess: through(-200, -30) },
    boosterMass: {},
  },
  duration: { guess: 270, min: 30, max: 600 },
  stages: 40,
  substeps: 3,
  dynamics: (now) => boosterFlight(now, 0, 0, 15),
});

const landing = phase({
  name: "landing",
  states: {
    h: { final: 0, min: 0 },
    range: { final: 0 },
    up: { final: -1 },
    east: { final: 0 },
    boosterMass: { min: booster.dry, guess: through(35e3, 27e3) },
  },
  controls: { pitch: { hold: "linear", final: 0, min: -0.3, max: 0.3 } },
  duration: { guess: 15, min: 3, max: 60 },
  stages: 10,
  dynamics: (now) => boosterFlight(now, 1, now.pitch, 15),
});

export default problem({ name: "booster return", phases: [ascent, toOrbit, boostback, coast, landing] });
