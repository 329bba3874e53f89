// The aerospace plane's equations of motion and limits, in feet, slugs, pounds and seconds.
// The tables are an illustrative stand-in, not the data of Psiaki's report: see data/README.md.
import { atMost, between, type Constraint } from "apsis";
import { readSplines } from "./tables.ts";
import type { trimmed } from "./trim.ts";

const g0 = 32.174;
const earthRadius = 20925646;
const wingArea = 3603;
const rocketEngine = { vacuumThrust: 15000, exitArea: 1, impulse: 444 };

type Air = Record<"h" | "v" | "densityFactor", number>;
/** `alpha` is the angle of attack in degrees, `phi` the fuel equivalence ratio and `rocket` the rocket's throttle. */
type Flight = Air & Record<"gamma" | "m" | "alpha" | "phi" | "rocket", number>;
type Trim = typeof trimmed;

const { atmosphere: standard, ...groups } = readSplines("aerospace-plane.json");

export function air({ h, v, densityFactor }: Air) {
  const pressure = Math.exp(standard.logPressure(h));
  const standardDensity = Math.exp(standard.logDensity(h));
  const density = densityFactor * standardDensity;
  return {
    pressure,
    mach: v / Math.sqrt((1.4 * pressure) / standardDensity),
    q: 0.5 * density * v ** 2,
    heating: 2.771e-8 * Math.sqrt(density) * v ** 3,
  };
}

/**
 * The fields of a phase that flies on the named aerodynamic and engine tables, which hold within `machRange`.
 * With `trim`, the elevons balance the pitching moment, within their limit.
 */
export function regime(aeroTables: string, engineTables: string, machRange: (mach: number) => Constraint, trim?: Trim) {
  const [aero, engine] = [groups[aeroTables], groups[engineTables]];

  /** The accelerations along and across the path, gravity aside, and the fuel flow. */
  function performance(now: Flight) {
    const { m, alpha, phi, rocket } = now;
    const { pressure, mach, q } = air(now);
    const jetThrust = q * engine.thrust(mach, phi);
    const thrust = jetThrust + rocket * (rocketEngine.vacuumThrust - pressure * rocketEngine.exitArea);
    const angle = alpha * (Math.PI / 180);
    const basic = { elevon: 0, drag: aero.drag(mach, alpha), lift: aero.lift(mach, alpha) };
    const { elevon, drag, lift } = trim ? trim(aeroTables, mach, alpha, basic.lift, basic.drag) : basic;
    return {
      elevon,
      axial: (thrust * Math.cos(angle) - q * wingArea * drag) / m,
      normal: (thrust * Math.sin(angle) + q * wingArea * lift) / m,
      flow: (jetThrust / engine.impulse(mach, phi) + (rocket * rocketEngine.vacuumThrust) / rocketEngine.impulse) / g0,
    };
  }

  return {
    dynamics(now: Flight) {
      const { h, v, gamma } = now;
      const { axial, normal, flow } = performance(now);
      const r = earthRadius + h;
      const g = g0 * (earthRadius / r) ** 2;
      return {
        h: v * Math.sin(gamma),
        v: axial - g * Math.sin(gamma),
        gamma: normal / v + (v / r - g / v) * Math.cos(gamma),
        m: -flow,
      };
    },
    constraints(now: Flight) {
      const { mach, q, heating } = air(now);
      const { axial, normal, elevon } = performance(now);
      return {
        mach: machRange(mach),
        dynamicPressure: atMost(q, 2000),
        heating: atMost(heating, 400),
        axialLoad: between(axial / g0, -4, 4),
        normalLoad: atMost(normal / g0, 4),
        ...(trim && { elevon: between(elevon, -20, 20) }),
      };
    },
    outputs(now: Air) {
      const { mach, q, heating } = air(now);
      return { mach, q, heating };
    },
  };
}
