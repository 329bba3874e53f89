/** `apsis fly`: load, simulate, print and write. */
import { basename, extname } from "node:path";
import { writeAtomically } from "../../host/atomic-write.ts";
import { defaultModel, loadModule } from "../../host/load-model.ts";
import { ConstraintHistory } from "../../report/flight-constraints.ts";
import { countsText, missTable, violationTable } from "../../report/flight-tables.ts";
import { readable, readableTime } from "../../report/numbers.ts";
import { solutionCsv } from "../../report/solution-csv.ts";
import { type CheckedFlight, checkedFlight, flight, isFlight } from "../../studies/flight/declare.ts";
import { checkOverrides, firstStatesOf, fixedParametersOf } from "../../studies/flight/find-variables.ts";
import { flyChecked } from "../../studies/flight/simulate.ts";
import type { Flight, FlightResult, FlightSpec, FlyOptions } from "../../studies/flight/types.ts";
import { EXIT, UsageError } from "../exit.ts";
import { checkOutputPath } from "../paths.ts";
import { compileOptionsOf } from "../solver-options.ts";
import { printFigure, printTable } from "../summary.ts";
import { print, reserveStdout, styled, warn } from "../terminal.ts";
import type { FlyFlags } from "./flags.ts";

async function loadFlight(path: string): Promise<Flight> {
  const exports = await loadModule(path);
  return isFlight(exports.default) ? exports.default : flight({ model: defaultModel(exports, path) });
}

function optionsOf(flags: FlyFlags, { spec, truth }: CheckedFlight): FlyOptions {
  if (flags.threads || flags.partitions)
    throw new UsageError("Guidance runs on one thread. Leave out --threads and --partitions.");
  const { branch, seed, duration, latency, feedback, horizon, deadline } = flags;
  const [parameters, states] = [fixedParametersOf(truth).variables, firstStatesOf(truth).variables];
  const variables = [...parameters, ...states];
  checkOverrides("--truth", flags.truth, { noun: "fixed parameter or initial state", variables });
  const trueValuesOf = (chosen: typeof states) =>
    Object.fromEntries(Object.entries(flags.truth ?? {}).filter(([name]) => chosen.some((each) => each.name === name)));
  const [period, freeze] = [flags.period, flags.freeze].map((times) => (times?.length === 1 ? times[0] : times));
  return {
    ...{ branch, seed, period, freeze, duration, latency, feedback },
    guidance: { ...compileOptionsOf(flags), horizon, deadlineMs: deadline },
    truth: { parameters: trueValuesOf(parameters), initial: trueValuesOf(states) },
    noise: { ...spec.noise, ...flags.noise } as FlightSpec["noise"],
  };
}

function printFlight(result: FlightResult): void {
  const { status, message, cost, nominal, statuses, timing } = result;
  const [median, p99, worst] = [timing.medianMs, timing.p99Ms, timing.worstMs].map(readableTime);
  printTable(missTable(result));
  printTable(violationTable(result));
  print(styled(status === "completed" ? "green" : "red", message));
  printFigure("status", status);
  printFigure("cost", `${readable(cost, 9)} (planned: ${readable(nominal.cost, 9)})`);
  printFigure("updates", countsText(statuses));
  printFigure("update time", `median ${median}, 99th percentile ${p99}, worst ${worst}`);
  printFigure("cold solve", readableTime(timing.coldSolveMs));
}

export async function runFly(path: string, flags: FlyFlags): Promise<void> {
  const { out = [], report } = flags;
  for (const file of out) checkOutputPath("--out", file, [".csv", ".json"]);
  if (report !== undefined) checkOutputPath("--report", report, [".html", ".htm"]);
  const printJson = flags.json ? reserveStdout() : undefined;

  const declared = await loadFlight(path);
  const checked = checkedFlight(declared, optionsOf(flags, checkedFlight(declared, { branch: flags.branch })));
  const constraints = new ConstraintHistory();
  const result = await flyChecked(checked, report === undefined ? undefined : constraints.add.bind(constraints));
  process.exitCode = result.status === "completed" ? EXIT.success : EXIT.notOptimal;

  const json = (): string => `${JSON.stringify(result)}\n`;
  const csv = (): string => solutionCsv({ model: checked.truth.phases, phases: result.phases, parameters: {} });
  if (printJson) printJson(json());
  else printFlight(result);
  for (const file of out) writeAtomically(file, extname(file).toLowerCase() === ".json" ? json() : csv());
  if (report !== undefined) {
    const [{ pageHtml }, { flightPage }] = await Promise.all([
      import("../../report/page.ts"),
      import("../../report/flight-page.ts"),
    ]);
    const models = { model: checked.model.phases, truth: checked.truth.phases };
    writeAtomically(
      report,
      pageHtml(flightPage(declared.name || basename(path, extname(path)), result, models, constraints)),
    );
  }
  if (!printJson) for (const file of [...out, ...(report ? [report] : [])]) print(`Wrote ${file}`);
  for (const warning of result.warnings) warn(warning);
}
