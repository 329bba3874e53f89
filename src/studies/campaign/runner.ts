/** A campaign's code, loaded and compiled in one worker thread. */
import { basename, extname } from "node:path";
import { loadModule } from "../../host/load-model.ts";
import { ownVersion } from "../../host/own-package.ts";
import { isModel } from "../../model/check-model.ts";
import type { CheckedProblem } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import type { Value } from "../../solution/types.ts";
import type { Solver } from "../../solver/compiled-solver.ts";
import { compile } from "../../solver/solver.ts";
import { checkedFlight, isFlight } from "../flight/declare.ts";
import { compileFlight, simulate } from "../flight/simulate.ts";
import { type CheckedCampaign, checkedCampaign, isCampaign } from "./declare.ts";
import { drawInputs, keyOf } from "./draws.ts";
import { fingerprintsOf } from "./fingerprint.ts";
import { withFilesRead } from "./input-files.ts";
import { failure, flightColumns, isSuccess, measureColumns, solutionColumns, trackOf } from "./outcomes.ts";
import type { Description, Input, Outcome, Task } from "./types.ts";

const DEFAULT_TIMEOUT_MS = 5 * 60_000;
/** More curves than this show nothing new in a chart. */
const TRACKED_RUNS = 200;

async function loadCampaign(file: string): Promise<CheckedCampaign> {
  const { default: declared } = await loadModule(file);
  if (isCampaign(declared)) return checkedCampaign(declared);
  const subject = isFlight(declared) ? "flight" : "model";
  const found = isFlight(declared) || isModel(declared) ? `is a ${subject}, not a campaign` : "is no campaign";
  throw new ModelError(
    `The default export of ${file} ${found}. Write a file with: export default campaign({ ${subject}, parameters });`,
  );
}

function compiled({ spec }: CheckedCampaign): Promise<Solver> {
  if ("model" in spec) return compile(spec.model, { ...spec.options, threads: 1 });
  return compileFlight(checkedFlight(spec.flight));
}

const variablesOf = ({ phases, parameters }: CheckedProblem) => [
  ...parameters,
  ...phases.flatMap(({ states }) => states),
];

export class Runner {
  private constructor(
    private readonly campaign: CheckedCampaign,
    private readonly solver: Solver,
    readonly description: Description,
  ) {}

  /** @throws ModelError if the file, its campaign or its model is wrong. */
  static async load(file: string): Promise<Runner> {
    const [campaign, data] = await withFilesRead(() => loadCampaign(file));
    const { spec, inputs, runs, model, truth } = campaign;
    const units = [model, truth].flatMap(variablesOf).flatMap(({ name, unit }) => (unit ? [[name, unit]] : []));
    const [fingerprints, solver] = await Promise.all([fingerprintsOf(file, data, campaign), compiled(campaign)]);
    return new Runner(campaign, solver, {
      name: spec.name || basename(file, extname(file)),
      kind: "flight" in spec ? "flights" : "solves",
      ...fingerprints,
      apsis: ownVersion(),
      inputs,
      runs,
      seed: spec.seed ?? 1,
      timeoutMs: spec.timeoutMs ?? DEFAULT_TIMEOUT_MS,
      units: Object.fromEntries(units),
    });
  }

  /** It never throws. */
  run({ seed, index }: Task): Outcome {
    const began = performance.now();
    const elapsedMs = (): number => Number((performance.now() - began).toFixed(2));
    try {
      const drawn = drawInputs(this.description, seed, index);
      const { result, columns, measures } = this.perform(drawn);
      const taken = ["run", "status", "message", ...Object.keys(drawn), ...columns.map(([name]) => name)];
      return {
        status: result.status,
        ...(!isSuccess(result) && { message: result.message }),
        ...(result.warnings.length > 0 && { warnings: result.warnings }),
        values: Object.fromEntries([...columns, ...measureColumns(measures, taken)]),
        ...(index < TRACKED_RUNS && { track: trackOf(this.campaign.truth, result.phases) }),
        elapsedMs: elapsedMs(),
      };
    } catch (error) {
      return failure("error", error instanceof ModelError ? error.message : String(error), elapsedMs());
    }
  }

  private perform(drawn: Readonly<Record<string, Value>>) {
    const { spec, inputs, model, truth } = this.campaign;
    const valuesIn = (group: Input["group"]): Record<string, Value> =>
      Object.fromEntries(
        inputs.filter((input) => input.group === group).map((input) => [input.name, drawn[keyOf(input)]]),
      );
    const known = { parameters: valuesIn("parameters"), initial: valuesIn("initial") };
    if ("model" in spec) {
      const result = this.solver.solve(known);
      return { result, columns: solutionColumns(model, result), measures: spec.measure ? spec.measure(result) : {} };
    }
    const hidden = { parameters: valuesIn("truth.parameters"), initial: valuesIn("truth.initial") };
    const flight = checkedFlight(spec.flight, { seed: drawn.seed as number, guidance: known, truth: hidden });
    const result = simulate(flight, this.solver);
    return { result, columns: flightColumns(truth, result), measures: spec.measure ? spec.measure(result) : {} };
  }
}
