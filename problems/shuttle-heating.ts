// The Shuttle's greatest crossrange when the wing's leading edge may take no more than 70 BTU/ft²/s.
// From Betts, Practical Methods for Optimal Control and Estimation Using Nonlinear Programming.
import { atMost, phase } from "apsis";
import { degree, density, glide } from "./parts/shuttle.ts";

function heating({ h, v, alpha }: Record<"h" | "v" | "alpha", number>) {
  const a = alpha / degree;
  const incidence = 1.0672181 - 0.19213774e-1 * a + 0.21286289e-3 * a ** 2 - 0.10117249e-5 * a ** 3;
  return incidence * 17700 * Math.sqrt(density(h)) * (v / 10000) ** 3.07;
}

export default phase({
  ...glide,
  stages: 150,
  constraints: (now) => ({ heating: atMost(heating(now), 70) }),
  outputs: (now) => ({ heating: heating(now) }),
  finalCost: ({ latitude }) => -latitude / degree,
});
