// A thousand landings on Mars, from dispersed starts, in winds that the guidance is not told of.
import { campaign, flight, normal } from "apsis";
import descent from "../powered-descent.ts";

export default campaign({
  name: "Dispersed landings",
  flight: flight({
    model: descent,
    guidance: { stages: 20, tolerance: 1e-6 },
    disturbances: { wind: { sigma: [0.01, 0.01, 0.002], correlationTime: 20 } },
    noise: { r: 0.05, v: 0.01 },
  }),
  runs: 1000,
  initial: { r: normal([2000, 0, 1500], [50, 50, 10]), v: normal([90, 0, -70], [2, 2, 1]) },
  truth: { parameters: { wind: normal(0, [0.03, 0.03, 0.005]) } },
});
