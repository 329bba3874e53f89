// The aerospace plane climbs to orbit through air that is 5% denser than its guidance expects.
// Its aerodynamic and engine tables are an illustrative stand-in: see ../data/README.md.
import { flight } from "apsis";
import plane from "../aerospace-plane.ts";

export default flight({
  name: "Aerospace plane with 5% density error",
  model: plane,
  // On the model's own 64 stages, dynamic pressure passes its limit by half between two nodes.
  guidance: { stages: [8, 8, 64, 64] },
  truth: { parameters: { densityFactor: 1.05 } },
});
