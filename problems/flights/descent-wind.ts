// The landing on Mars in a steady wind with gusts, on noisy measurements that are acted on 50 ms late.
import { flight } from "apsis";
import descent from "../powered-descent.ts";

export default flight({
  name: "Powered descent with wind",
  model: descent,
  period: 1,
  truth: { parameters: { wind: [0.05, 0.1, 0] } },
  disturbances: { wind: { sigma: [0.02, 0.02, 0.005], correlationTime: 10 } },
  noise: { r: 0.05, v: 0.01 },
  latency: 0.05,
});
