import { phase } from "../src/index.ts";

/** x′ = u at the cost ∫u². Moving by d in the time T costs d² / T. */
export const slide = (name, x = {}, more = {}) =>
  phase({
    name,
    states: { x },
    controls: { u: {} },
    duration: 1,
    stages: 4,
    dynamics: ({ u }) => ({ x: u }),
    runningCost: ({ u }) => u ** 2,
    ...more,
  });
