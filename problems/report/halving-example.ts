// The four-stage QP on which Psiaki and Park show stage halving: Appendix A of Psiaki (1993), first paper, (8).
// Its solution begins with u = −1/8.
import { phase } from "apsis";

export default phase({
  states: { x: { initial: 1, final: 4 } },
  controls: { u: {} },
  stages: 3,
  step: ({ x, u }) => ({ x: x + u }),
  runningCost: ({ x, u }) => (x ** 2 + u ** 2) / 2,
});
