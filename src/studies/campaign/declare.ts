/** `campaign`, and the checks of its fields. */

import { checkOptions, METHOD_OPTIONS } from "../../engine/options.ts";
import { entriesFor } from "../../engine/overrides.ts";
import { checkedProblem, isModel, notAModel } from "../../model/check-model.ts";
import type { CheckedProblem } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import {
  checkCount,
  checkFields,
  checkOneOf,
  checkOptionalText,
  entriesOf,
  member,
  wrongValue,
} from "../../model/fields.ts";
import { checkLimit } from "../../model/limits.ts";
import { checkSeed } from "../../model/random.ts";
import type { Model } from "../../model/types.ts";
import { checkedFlight, isFlight } from "../flight/declare.ts";
import { type Candidates, firstStatesOf, fixedParametersOf, variableNamed } from "../flight/find-variables.ts";
import type { Flight } from "../flight/types.ts";
import { checkedDispersion, examplesOf, MOST_RUNS } from "./dispersions.ts";
import {
  type Campaign,
  type FlightCampaignSpec,
  type FlightsOf,
  INPUT_GROUPS,
  type Input,
  type SolveCampaignSpec,
  type SolvesOf,
} from "./types.ts";

/** Registered, since a campaign's file loads another copy of the package than its worker. */
const CAMPAIGN = Symbol.for("apsis.campaign");

const FIELDS = ["name", "model", "flight", "runs", "seed", "parameters", "initial", "truth", "options", "measure"];
const SOLVE_OPTIONS = ["stages", "hessian", ...METHOD_OPTIONS.filter((name) => name !== "onIteration")];
const RANDOM_RUNS = 100;
/** Node's timers hold no more. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export type CampaignSpec = SolveCampaignSpec | FlightCampaignSpec;

export interface CheckedCampaign {
  spec: CampaignSpec;
  inputs: Input[];
  runs: number;
  /** The same, in a campaign of solves. */
  model: CheckedProblem;
  truth: CheckedProblem;
}

export const isCampaign = (value: unknown): value is Campaign =>
  typeof value === "object" && value !== null && Object.hasOwn(value, CAMPAIGN);

/**
 * Declares many solves of a model, or many flights, with inputs that are swept or drawn at random.
 * Make it a file's default export, and give that file to `runCampaign` or `apsis campaign`.
 * @throws ModelError if the declaration is wrong.
 */
export function campaign<M extends Model>(spec: SolvesOf<M>): Campaign;
export function campaign<F extends Flight>(spec: FlightsOf<F>): Campaign;
export function campaign(spec: Pick<CampaignSpec, "name">): Campaign {
  const fields = checkFields("The campaign", spec, [...FIELDS, "timeoutMs"]);
  checkOneOf("the campaign", fields, "model", "flight", "a model to solve, or a flight to fly");
  const declared = Object.freeze({ kind: "campaign", name: spec.name, [CAMPAIGN]: fields } as const);
  checkedCampaign(declared);
  return declared;
}

export const isTimeout = (value: unknown): value is number =>
  typeof value === "number" && value > 0 && value <= LONGEST_TIMEOUT_MS;

/** The fields that the options of `runCampaign` can replace. `place` starts each message. */
export function checkExtent(
  place: string,
  { runs, seed, timeoutMs }: Pick<CampaignSpec, "runs" | "seed" | "timeoutMs">,
): void {
  if (runs !== undefined) checkCount(`${place} runs`, runs, MOST_RUNS);
  if (seed !== undefined) checkSeed(`${place} seed`, seed);
  if (timeoutMs !== undefined && !isTimeout(timeoutMs))
    throw wrongValue(`${place} timeoutMs`, timeoutMs, "a time above 0, of at most 24 days");
}

/** The runs at each point of the sweeps, times the points. */
export function totalOf(inputs: readonly Input[], runs: number): number {
  const total = inputs.reduce((count, { dispersion: d }) => count * (d.kind === "sweep" ? d.values.length : 1), runs);
  checkLimit("The campaign has", total, MOST_RUNS, "runs");
  return total;
}

export function checkedCampaign(declared: Campaign): CheckedCampaign {
  const spec = Reflect.get(declared, CAMPAIGN) as CampaignSpec;
  checkOptionalText("In the campaign, name", spec.name);
  checkExtent("In the campaign,", spec);
  if (spec.measure !== undefined && typeof spec.measure !== "function")
    throw wrongValue("In the campaign, measure", spec.measure, "a function that returns values by name");

  const { model, truth, isRandom } = "flight" in spec ? flightsOf(spec) : solvesOf(spec);
  const hidden = "flight" in spec ? spec.truth : undefined;
  const inputs = [
    ...inputsOf(INPUT_GROUPS[0], spec.parameters, fixedParametersOf(model)),
    ...inputsOf(INPUT_GROUPS[1], spec.initial, pinnedStatesOf(model)),
    ...inputsOf(INPUT_GROUPS[2], hidden?.parameters, fixedParametersOf(truth)),
    ...inputsOf(INPUT_GROUPS[3], hidden?.initial, firstStatesOf(truth)),
  ];
  const runs =
    spec.runs ?? (isRandom || inputs.some(({ dispersion }) => dispersion.kind !== "sweep") ? RANDOM_RUNS : 1);
  totalOf(inputs, runs);
  return { spec, inputs, runs, model, truth };
}

type Subject = Pick<CheckedCampaign, "model" | "truth"> & { isRandom: boolean };

function solvesOf(spec: SolveCampaignSpec): Subject {
  if (isFlight(spec.model)) throw new ModelError("In the campaign, model is a flight. Give it as flight.");
  if (!isModel(spec.model)) throw notAModel("In the campaign, model", spec.model);
  if ("truth" in spec) throw new ModelError("In the campaign, truth needs a flight. A solve has no truth.");
  const model = checkedProblem(spec.model, checkOptions("the campaign", spec.options, SOLVE_OPTIONS).stages);
  return { model, truth: model, isRandom: false };
}

function flightsOf(spec: FlightCampaignSpec): Subject {
  if (!isFlight(spec.flight))
    throw wrongValue("In the campaign, flight", spec.flight, "what flight({ model }) returns");
  if ("options" in spec) throw new ModelError("In the campaign, options is for solves. Set the flight's guidance.");
  checkFields("In the campaign, truth", spec.truth ?? {}, ["parameters", "initial"]);
  const { model, truth, spec: flown } = checkedFlight(spec.flight);
  return { model, truth, isRandom: Object.keys({ ...flown.noise, ...flown.disturbances }).length > 0 };
}

const pinnedStatesOf = ({ phases }: CheckedProblem): Candidates => ({
  noun: "pinned initial state",
  variables: phases[0].states.filter(({ entries }) => entries.some(({ initial }) => initial !== undefined)),
});

function inputsOf(group: Input["group"], given: unknown, candidates: Candidates): Input[] {
  const where = `In the campaign, ${group}`;
  return entriesOf(where, given ?? {}, "a record of dispersions by name").map(([name, value]) => {
    const variable = variableNamed(where, name, candidates);
    const dispersion = checkedDispersion(member(where, name), value);
    for (const example of examplesOf(dispersion)) entriesFor(member(where, name), variable, example);
    return { group, name, dispersion: variable.isVector ? spread(dispersion, variable.entries.length) : dispersion };
  });
}

/** A dispersion of numbers as one of vectors, so that each entry is drawn on its own and has a column of its own. */
function spread(dispersion: Input["dispersion"], size: number): Input["dispersion"] {
  const vector = (value: number | number[]): number[] => (typeof value === "number" ? Array(size).fill(value) : value);
  if (dispersion.kind === "normal")
    return { ...dispersion, mean: vector(dispersion.mean), sigma: vector(dispersion.sigma) };
  if (dispersion.kind === "uniform") return { ...dispersion, min: vector(dispersion.min), max: vector(dispersion.max) };
  return { ...dispersion, values: dispersion.values.map(vector) };
}
