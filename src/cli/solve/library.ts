/** The heavy code behind `apsis solve`, gathered so that one import loads it. */
export { replayWarnings } from "../../solution/replay/warnings.ts";
export { flownOf } from "../../solution/solution.ts";
export { loadSolution } from "../../solution/stored-form.ts";
export { solve } from "../../solver/solver.ts";
export { printReplay, printResult, printTrajectory } from "../summary.ts";
