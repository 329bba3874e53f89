// Goddard's rocket meets 10% more drag than its guidance expects, and is never told.
import { flight } from "apsis";
import goddard from "../goddard.ts";

export default flight({
  name: "Goddard's rocket with 10% more drag",
  model: goddard,
  truth: { parameters: { dragFactor: 1.1 } },
});
