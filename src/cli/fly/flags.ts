import { type Command, InvalidArgumentError } from "commander";
import { type Assignments, assignment, collected, milliseconds, positiveNumber, wholeNumber } from "../arguments.ts";
import { type SolverFlags, withSolverOptions } from "../solver-options.ts";

export interface FlyFlags extends SolverFlags {
  truth?: Assignments;
  noise?: Assignments;
  branch?: string;
  seed?: number;
  period?: number[];
  freeze?: number[];
  duration?: number;
  latency?: number;
  feedback?: boolean;
  horizon?: "shrinking" | "receding";
  deadline?: number;
  out?: string[];
  report?: string;
  json?: boolean;
}

const HELP = `
Examples:
  apsis fly flight.ts --seed 7 --report flight.html
  apsis fly model.ts --truth dragFactor=1.1 --noise h=0.5 --period 2

--set and --initial are known to the guidance; --truth is not. All times but
--deadline are in the model's own unit. The exit code is 0 when the flight is
completed, whatever its miss, 1 when not, and 2 for a wrong model or command.`;

function timeFromZero(text: string): number {
  if (text.trim() === "" || !(Number(text) >= 0)) throw new InvalidArgumentError("Give a number, 0 or more.");
  return Number(text);
}

const listOf = (parse: (text: string) => number) => (text: string) => text.split(",").map(parse);

export function addFly(program: Command): Command {
  const command = program
    .command("fly")
    .description("simulate a model's guidance in closed loop")
    .argument("<file>", "a file whose default export is a flight, a phase or a problem")
    .option("--truth <name=value>", "a true parameter or initial state (may be repeated)", assignment)
    .option("--noise <state=sigma>", "standard deviation of a measurement (may be repeated)", assignment)
    .option("--branch <phase>", "fly the branch that has this phase (default: the first)")
    .option("--seed <n>", "of the disturbances and the noise (default: 1)", wholeNumber)
    .option("--period <t>", "time between updates, or in each phase: 1,5 (default: a stage)", listOf(positiveNumber))
    .option("--freeze <t>", "make no update this near a phase's end (default: half a period)", listOf(timeFromZero))
    .option("--latency <t>", "time from a measurement until its plan takes over", timeFromZero)
    .option("--feedback", "apply the feedback gains between updates")
    .option("--no-feedback", "leave them out, whatever the flight declares")
    .option("--horizon <kind>", "shrinking (default) or receding")
    .option("--duration <t>", "how long the simulation may run", positiveNumber)
    .option("--deadline <time>", "for each update, by the clock: 5ms", milliseconds);
  // Guidance runs on one thread.
  for (const option of withSolverOptions(command).options)
    if (["threads", "partitions"].includes(option.name())) option.hideHelp();
  return command
    .option("--out <file>", "write the trajectory as .csv, or everything as .json (may be repeated)", collected)
    .option("--report <file.html>", "write a page of plots that works offline")
    .option("--json", "print the result as JSON and nothing else")
    .addHelpText("after", HELP);
}
