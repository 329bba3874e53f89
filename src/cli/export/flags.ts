import { type Command, InvalidArgumentError, Option } from "commander";
import type { Target } from "../../guidance/export/export.ts";
import { assignment, count, counts, fraction, wholeNumber } from "../arguments.ts";
import type { SolverFlags } from "../solver-options.ts";

export interface ExportFlags extends SolverFlags {
  target: Target;
  out: string;
  name: string;
  horizon?: "shrinking" | "receding";
  realTime?: boolean;
  force?: boolean;
}

const HELP = `
Examples:
  apsis export model.ts --target c --out flight --horizon receding --real-time
  apsis export model.ts --target js --out page --name lander

The guide gives the same bits as solver.guidance with these options. The exit
code is 0 when it is written, 1 if the first plan is not optimal, and 2 for a
wrong model or command.`;

/** NAME.h would hide one of these headers, or NAME_t is a type in one of them. */
const TAKEN_IN_C = new RegExp(
  `^(${[
    "assert|complex|ctype|errno|features|fenv|float|inttypes|limits|locale|math|setjmp|signal|strings?|threads|time|unistd",
    "std(align|arg|atomic|bool|def|int|io|lib)|alloca|endian|newlib|wchar",
    "clock|clockid|dev|l?l?div|double|fpos|[gpu]?id|key|max_align|mode|off|ptrdiff|register|s?size|timer|wint",
    "u?int(_fast|_least)?(\\d+|max|ptr)",
  ].join("|")})$`,
  "i",
);

function identifier(text: string): string {
  if (!/^[a-z]\w{0,39}$/i.test(text))
    throw new InvalidArgumentError("Give a letter, and then up to 39 letters, digits and underscores.");
  if (TAKEN_IN_C.test(text))
    throw new InvalidArgumentError(`C's library has ${text}.h or ${text}_t. Try ${text}_guide.`);
  return text;
}

export function addExport(program: Command): Command {
  return program
    .command("export")
    .description("write a model's guide as C or as a JavaScript module")
    .argument("<file>", "a file whose default export is a phase or a problem")
    .addOption(new Option("--target <language>", "what to write").choices(["js", "c"]).makeOptionMandatory())
    .requiredOption("--out <folder>", "where to write it")
    .option("--name <name>", "of the files, and the prefix in C", identifier, "guide")
    .addOption(new Option("--horizon <kind>", "shrinking by default").choices(["shrinking", "receding"]))
    .option("--real-time", "one step for each update")
    .option("--tolerance <x>", "of each update (default: 1e-6)", fraction)
    .option("--max-iterations <n>", "of each update (default: 100, or 4 with --real-time)", wholeNumber)
    .option("--set <name=value>", "set a fixed parameter of the first plan (may be repeated)", assignment)
    .option("--initial <name=value>", "set a pinned initial state of it (may be repeated)", assignment)
    .option("--starts <n>", "find it from the guess and n − 1 seeded others", count)
    .option("--stages <n>", "stages in every phase, or in each: 20,40,20", counts)
    .option("--hessian <name>", "exact (default) or gauss-newton")
    .addOption(new Option("--method <name>").hideHelp())
    .option("--force", "replace files that no export wrote")
    .addHelpText("after", HELP);
}
