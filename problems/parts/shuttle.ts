// The Space Shuttle's glide from 260,000 ft to 80,000 ft, in feet, slugs and seconds.

export const degree = Math.PI / 180;
const earth = { radius: 20902900, mu: 0.14076539e17 };
const mass = 203000 / 32.174;
const wingArea = 2690;

export const density = (h: number) => 0.002378 * Math.exp(-h / 23800);

type Flight = Record<"h" | "latitude" | "v" | "gamma" | "azimuth" | "alpha" | "bank", number>;

export const glide = {
  states: {
    h: { initial: 260000, final: 80000, min: 0, unit: "ft" },
    longitude: { initial: 0, guess: (s: number) => 60 * degree * s, unit: "rad" },
    latitude: { initial: 0, min: -89 * degree, max: 89 * degree, guess: (s: number) => 25 * degree * s, unit: "rad" },
    v: { initial: 25600, final: 2500, min: 1, unit: "ft/s" },
    gamma: { initial: -1 * degree, final: -5 * degree, min: -89 * degree, max: 89 * degree, unit: "rad" },
    azimuth: { initial: 90 * degree, guess: (s: number) => 90 * degree * (1 - s), unit: "rad" },
  },
  controls: {
    alpha: { min: -90 * degree, max: 90 * degree, guess: 17 * degree, unit: "rad" },
    bank: { min: -89 * degree, max: 1 * degree, guess: -45 * degree, unit: "rad" },
  },
  duration: { guess: 2000 },
  dynamics({ h, latitude, v, gamma, azimuth, alpha, bank }: Flight) {
    const r = earth.radius + h;
    const g = earth.mu / r ** 2;
    const a = alpha / degree;
    const loading = (0.5 * density(h) * v ** 2 * wingArea) / mass;
    const lift = loading * (-0.20704 + 0.029244 * a);
    const drag = loading * (0.07854 - 0.61592e-2 * a + 0.621408e-3 * a ** 2);
    const arcRate = (v * Math.cos(gamma)) / r;
    return {
      h: v * Math.sin(gamma),
      longitude: (arcRate * Math.sin(azimuth)) / Math.cos(latitude),
      latitude: arcRate * Math.cos(azimuth),
      v: -drag - g * Math.sin(gamma),
      gamma: (lift * Math.cos(bank) - g * Math.cos(gamma)) / v + arcRate,
      azimuth: (lift * Math.sin(bank)) / (v * Math.cos(gamma)) + arcRate * Math.sin(azimuth) * Math.tan(latitude),
    };
  },
};
