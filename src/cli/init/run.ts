import { existsSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import { UsageError } from "../exit.ts";
import { writeNewFiles } from "../new-files.ts";
import { print } from "../terminal.ts";

/** Its types are all inferred, so it is TypeScript and JavaScript at once. */
const STARTER = `// Land on the Moon from 500 m, on the least fuel.
import { atMost, phase } from "apsis";

const exhaustSpeed = 3000; // m/s

export default phase({
  name: "landing",

  // \`initial\` and \`final\` pin the ends; \`min\` and \`max\` hold at every node.
  states: {
    height: { initial: 500, final: 0, min: 0, unit: "m" },
    velocity: { initial: -20, final: 0, unit: "m/s" },
    mass: { initial: 1000, min: 600, unit: "kg" },
  },
  controls: { thrust: { min: 0, max: 6000, unit: "N" } },

  // Change these without editing the file: --set gravity=3.71
  parameters: { gravity: 1.62, speedLimit: 30 },

  // A number would fix the duration. With a guess, the solver chooses it.
  duration: { guess: 30 },
  stages: 60,

  // Plain functions: use Math, branches, loops and helpers. No derivatives are needed.
  dynamics: ({ velocity, mass, thrust, gravity }) => ({
    height: velocity,
    velocity: thrust / mass - gravity,
    mass: -thrust / exhaustSpeed,
  }),
  constraints: ({ velocity, speedLimit }) => ({ sinkRate: atMost(-velocity, speedLimit) }),
  outputs: ({ thrust, mass }) => ({ acceleration: thrust / mass }),

  // Costs are minimized, so this keeps the most mass.
  finalCost: ({ mass }) => -mass,
});
`;

export function runInit(name: string, { force }: { force?: boolean }): void {
  const isFolder = /[\\/]$/.test(name) || (existsSync(name) && statSync(name).isDirectory());
  const file = isFolder ? join(name, "model.ts") : extname(name) ? name : `${name}.ts`;
  if (!/\.m?[jt]s$/.test(file)) throw new UsageError(`${file}: the name must end in .ts, .mts, .js or .mjs.`);
  writeNewFiles(new Map([[file, STARTER]]), force);
  print(`Next: apsis solve ${file} --report report.html`);
}
