// The time from starting a process to the answer of Goddard's problem, for Apsis and for Python, CasADi and Ipopt.
// Usage: npm run bench:startup -- [--repeats N] [--write]
// It needs Python 3 with venv, or one with CasADi in APSIS_BENCH_PYTHON.
// goddard.py compiles no C, which would take longer than it saves in one solve.
import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { inRepository, internals } from "../support/internals.mjs";
import { publish } from "../support/publish.mjs";
import { CASADI_VERSION, PYTHON_ENVIRONMENT, pythonWithCasadi } from "../support/python.mjs";

const { figure, median } = internals;

const options = { repeats: { type: "string", default: "15" }, write: { type: "boolean" } };
const { repeats, write } = parseArgs({ options }).values;

// With extra certificates, Node parses them all before it runs any program.
const { NODE_EXTRA_CA_CERTS: _, ...env } = PYTHON_ENVIRONMENT;
const [node, python] = [process.execPath, pythonWithCasadi()];
const ANSWER = /optimal[\s\S]*-1\.01283/;

const library = [node, inRepository("bench/startup/goddard.mjs")];
const solveCommand = [node, inRepository("dist/cli.js"), "solve", inRepository("problems/goddard.ts")];
const peer = { title: "Python, CasADi and Ipopt", command: [python, inRepository("bench/startup/goddard.py")] };
const programs = [
  { title: "Apsis as a library", command: library },
  { title: "the same, without cached bytecode", command: library, settings: { NODE_DISABLE_COMPILE_CACHE: "1" } },
  { title: "`apsis solve goddard.ts`", command: solveCommand },
  peer,
  { title: "Node, doing nothing", command: [node, "--input-type=module", "--eval", "0"], isIdle: true },
  { title: "Python, only importing CasADi", command: [python, "-c", "import casadi"], isIdle: true },
];

function timed({ title, command: [file, ...args], settings, isIdle }) {
  const began = performance.now();
  const output = execFileSync(file, args, { env: { ...env, ...settings }, encoding: "utf8", stdio: "pipe" });
  const ms = performance.now() - began;
  if (!isIdle && !ANSWER.test(output)) throw new Error(`${title} gave no answer, but:\n${output}`);
  return ms;
}

// The first round fills the caches of files and bytecode. The programs take turns, so that a slow spell touches all of them.
programs.forEach(timed);
const rounds = Array.from({ length: Number(repeats) }, () => programs.map(timed));
const times = programs.map((_, i) => median(rounds.map((round) => round[i])));

const rows = programs.map(({ title }, i) => [
  title,
  figure(times[i]),
  figure(times[i] / times[programs.indexOf(peer)], 2),
]);
publish("startup", [[["program", "ms", "share of the peer's time"], ...rows]], {
  write,
  tools: `CasADi ${CASADI_VERSION}`,
});
