// Blend two catalysts along a tubular reactor, for A ⇌ B and B → C, to make the most C. Time is distance along the tube.
// The best blend is pure, then mixed on a singular arc, then pure. From Dolan, Moré and Munson's COPS collection.
import { phase } from "apsis";

export default phase({
  states: { a: { initial: 1 }, b: { initial: 0 } },
  controls: { blend: { min: 0, max: 1 } },
  duration: 1,
  stages: 100,
  dynamics({ a, b, blend }) {
    const exchange = blend * (a - 10 * b);
    return { a: -exchange, b: exchange - (1 - blend) * b };
  },
  finalCost: ({ a, b }) => a + b - 1,
});
