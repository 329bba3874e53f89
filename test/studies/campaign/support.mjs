import { cart } from "../../cli/apsis.mjs";

/** The files of a campaign on the cart, whose least effort is known. */
export const cartCampaign = (fields, before = "") => ({
  "cart.ts": cart(),
  "study.ts": `import { campaign, choice, flight, normal, sweep, uniform } from "apsis";
    import model from "./cart.ts";
    ${before}
    export default campaign({ ${fields} });`,
});

/** With the force held over 40 stages. */
export const leastEffort = (mass, distance) => (12 * (mass * distance) ** 2) / (1 - 1 / 40 ** 2);

export const withoutTimes = (runs) => runs.map(({ elapsedMs: _, ...run }) => run);
