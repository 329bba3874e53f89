// The periodic orbit on which three equal masses chase each other around a figure of eight, as the path of least action.
// From Chenciner and Montgomery (2000). A link puts each body, after a third of the period, where the next one began.
import { equal, phase, problem } from "apsis";
import { squared, sum } from "./parts/vectors.ts";

const period = 6.32591398;
const bodies = [0, 1, 2];
const next = (values: number[]) => bodies.map((i) => values[(i + 1) % 3]);
const angles = (s: number) => bodies.map((i) => (2 * Math.PI * (i + s)) / 3);

const third = phase({
  name: "third",
  states: {
    // The pins choose among the shifted and turned copies of the orbit: the bodies start on the x axis, the first at 0.
    x: { initial: [0, null, null], guess: (s) => angles(s).map(Math.sin) },
    y: { initial: [0, 0, 0], guess: (s) => angles(s).map((angle) => 0.3 * Math.sin(2 * angle)) },
  },
  controls: { vx: { size: 3, hold: "linear" }, vy: { size: 3, hold: "linear" } },
  duration: period / 3,
  stages: 40,
  dynamics: ({ vx, vy }) => ({ x: vx, y: vy }),
  runningCost({ x, y, vx, vy }) {
    const distances = bodies.map((i) => Math.hypot(next(x)[i] - x[i], next(y)[i] - y[i]));
    return (squared(vx) + squared(vy)) / 2 + sum(distances.map((distance) => 1 / distance));
  },
});

export default problem({
  name: "figure of eight",
  phases: [third],
  links: ({ third: { initial, final } }) => ({
    x: equal(final.x, next(initial.x)),
    y: equal(final.y, next(initial.y)),
  }),
});
