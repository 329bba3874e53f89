import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

export const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

/** Runs the command in a folder. `watch` sees the process, and all of its output so far, whenever more arrives. */
export function apsis(cwd, line, { watch, nodeFlags = [] } = {}) {
  const child = spawn(process.execPath, [...nodeFlags, CLI, ...line.split(" ").filter(Boolean)], { cwd });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
      watch?.(child, output);
    });
  }
  return new Promise((done) => child.on("close", (code, signal) => done({ code, signal, ...output })));
}

/** Moves a mass by a distance in unit time, from rest to rest. The least effort is 12 (mass · distance)². */
export const cart = ({ before = "", more = "" } = {}) => `
  import { phase } from "apsis";
  ${before}
  export default phase({
    states: { x: { initial: 0, final: 1, unit: "m" }, v: { initial: 0, final: 0, unit: "m/s" } },
    controls: { force: { min: -100, max: 100, unit: "N" } },
    parameters: { mass: 1 },
    duration: 1,
    stages: 40,
    dynamics: ({ v, force, mass }) => ({ x: v, v: force / mass }),
    runningCost: ({ force }) => force ** 2,
    ${more}
  });`;
