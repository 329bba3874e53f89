// The Space Shuttle's re-entry with the greatest crossrange: the final latitude, in degrees. Its states span seven
// orders of magnitude. From Betts, Practical Methods for Optimal Control and Estimation Using Nonlinear Programming.
import { phase } from "apsis";
import { degree, glide } from "./parts/shuttle.ts";

export default phase({
  ...glide,
  stages: 150,
  finalCost: ({ latitude }) => -latitude / degree,
});
