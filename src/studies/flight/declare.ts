/** `flight`, and the checks of its fields. */

import { checkOptions } from "../../engine/options.ts";
import { entriesFor } from "../../engine/overrides.ts";
import { GUIDANCE_OPTIONS } from "../../guidance/guidance.ts";
import { checkedProblem, isModel, notAModel } from "../../model/check-model.ts";
import type { CheckedProblem, Variable } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { checkFields, checkOptionalText, entriesOf, isList, isRecord, member, wrongValue } from "../../model/fields.ts";
import { parentsOf } from "../../model/phase-tree.ts";
import { checkSeed } from "../../model/random.ts";
import type { Model } from "../../model/types.ts";
import { along, pathOf } from "./branch.ts";
import { checkOverrides, firstStatesOf, fixedParametersOf, statesOf, variableNamed } from "./find-variables.ts";
import type { Flight, FlightSpec, FlyOptions, FlyOptionsFor } from "./types.ts";

/** Registered, since a file may load another copy of the package than the one that flies it. */
const FLIGHT = Symbol.for("apsis.flight");

const TIMES = ["period", "freeze", "duration", "latency"];
const CHANGEABLE = ["guidance", "branch", ...TIMES, "truth", "disturbances", "noise", "feedback", "inform", "seed"];
const GUIDANCE_FIELDS = [...GUIDANCE_OPTIONS, "stages", "hessian"];

export interface CheckedFlight {
  spec: FlightSpec;
  /** The indices of the phases that are flown. `model` and `truth` have those alone. */
  path: number[];
  model: CheckedProblem;
  truth: CheckedProblem;
}

export const isFlight = (value: unknown): value is Flight =>
  typeof value === "object" && value !== null && Object.hasOwn(value, FLIGHT);

/**
 * Declares a closed-loop flight: guidance on one model steers a truth that differs from it. `fly` runs it.
 * @throws ModelError if the declaration is wrong.
 */
export function flight<M extends Model, Real extends Model = M>(
  spec: { name?: string; model: M } & FlyOptionsFor<M, Real>,
): Flight<M, Real>;
export function flight(spec: object): Flight {
  if (isModel(spec)) throw new ModelError("flight(…) was given a model. Write flight({ model }).");
  const fields = checkFields("The flight", spec, ["name", "model", ...CHANGEABLE]) as unknown as FlightSpec;
  checked(fields);
  return Object.freeze({ kind: "flight", name: fields.name ?? fields.model.name, [FLIGHT]: fields });
}

/** The declaration with the changes for one flight. */
export function checkedFlight(declared: Flight, options: FlyOptions = {}): CheckedFlight {
  if (!isFlight(declared)) throw wrongValue("The first argument of fly", declared, "what flight({ model }) returns");
  const spec = Reflect.get(declared, FLIGHT) as FlightSpec;
  const changes = checkFields("The options object of fly", options, CHANGEABLE);
  const [guidance, truth] = [merged(spec.guidance, changes.guidance), merged(spec.truth, changes.truth)];
  return checked({ ...spec, ...changes, guidance, truth } as FlightSpec);
}

/** Field by field, and name by name within `parameters` and `initial`. */
function merged(declared: unknown, change: unknown, isOutermost = true): unknown {
  if (!isRecord(change)) return change ?? declared;
  const old = isRecord(declared) ? declared : {};
  const changed = Object.entries(change).map(([name, value]) => {
    const isByName = isOutermost && (name === "parameters" || name === "initial");
    return [name, isByName ? merged(old[name], value, false) : value];
  });
  return { ...old, ...Object.fromEntries(changed.filter(([, value]) => value !== undefined)) };
}

const place = (field: string): string => `In the flight, ${field}`;

function checked(spec: FlightSpec): CheckedFlight {
  checkOptionalText(place("name"), spec.name);
  if (!isModel(spec.model)) throw notAModel(place("model"), spec.model);
  checkFields(place("guidance"), spec.guidance ?? {}, GUIDANCE_FIELDS);
  const { stages, parameters, initial } = checkOptions("guidance", spec.guidance, GUIDANCE_FIELDS);
  const model = checkedProblem(spec.model, stages);
  checkOverrides(place("guidance.parameters"), parameters, fixedParametersOf(model));
  checkOverrides(place("guidance.initial"), initial, firstStatesOf(model));

  const path = pathOf(spec, model);
  const truth = checkedTruth(spec, model, path);
  checkTimes(spec, model.phases.length);
  checkRandomness(spec, model, truth);
  if (spec.feedback !== undefined && typeof spec.feedback !== "boolean")
    throw wrongValue(place("feedback"), spec.feedback, "true or false");
  if (spec.inform !== undefined && typeof spec.inform !== "function")
    throw wrongValue(place("inform"), spec.inform, "a function that returns parameters by name");
  return { spec, path, model: { ...model, phases: along(path, model.phases) }, truth };
}

function checkedTruth({ truth = {} }: FlightSpec, model: CheckedProblem, path: readonly number[]): CheckedProblem {
  if (isModel(truth)) throw new ModelError(`${place("truth")} is a model. Write truth: { model }.`);
  checkFields(place("truth"), truth, ["model", "parameters", "initial"]);
  if (truth.model !== undefined && !isModel(truth.model)) throw notAModel(place("truth.model"), truth.model);
  const real = truth.model ? checkedProblem(truth.model) : model;
  if (real !== model) checkFit(real, model);
  checkOverrides(place("truth.parameters"), truth.parameters, fixedParametersOf(real));
  const flown = { ...real, phases: along(path, real.phases) };
  checkOverrides(place("truth.initial"), truth.initial, firstStatesOf(flown));
  return flown;
}

/** The truth must offer every state that the guidance measures, and need nothing that it does not command. */
function checkFit(truth: CheckedProblem, model: CheckedProblem): void {
  const misfit = (fault: string): ModelError => new ModelError(`${place("truth.model")} ${fault}.`);
  const lacking = (wanted: readonly Variable[], offered: readonly Variable[]): string | undefined =>
    wanted.find(
      ({ name, isVector, entries }) =>
        !offered.some((own) => own.name === name && own.isVector === isVector && own.entries.length === entries.length),
    )?.name;
  if (truth.phases.length !== model.phases.length)
    throw misfit(
      `must have as many phases as the guidance's model: ${model.phases.length}, not ${truth.phases.length}`,
    );
  if (parentsOf(truth.phases).join() !== parentsOf(model.phases).join())
    throw misfit("must branch as the guidance's model does. Give its phases the same after");
  truth.phases.forEach(({ label, states, controls, functions }, i) => {
    const planned = model.phases[i];
    const [state, control] = [lacking(planned.states, states), lacking(controls, planned.controls)];
    if (state) throw misfit(`needs a state "${state}" in ${label}, of the size that the guidance measures`);
    if (control) throw misfit(`has a control "${control}" in ${label} that the guidance does not give at that size`);
    if (functions.step && !planned.functions.step)
      throw misfit(`is discrete in ${label}, where the guidance's model is continuous. Give it dynamics`);
  });
  const free = truth.parameters.filter(({ free }) => free);
  const unset = lacking(free, model.parameters);
  if (unset) throw misfit(`has a free parameter "${unset}" that the guidance does not choose. Give it a number`);
}

function checkTime(where: string, value: unknown, mayBeZero = false): void {
  if (typeof value !== "number" || !Number.isFinite(value) || value < 0 || (value === 0 && !mayBeZero))
    throw wrongValue(where, value, mayBeZero ? "a time, 0 or more" : "a time above 0");
}

function checkTimes({ period, freeze, duration, latency }: FlightSpec, phases: number): void {
  for (const [name, value] of Object.entries({ period, freeze })) {
    if (value === undefined) continue;
    if (isList(value) && value.length !== phases)
      throw wrongValue(place(name), value, `one time, or an array with one for each phase (${phases})`);
    for (const time of isList(value) ? Array.from(value) : [value]) checkTime(place(name), time, name === "freeze");
  }
  if (duration !== undefined) checkTime(place("duration"), duration);
  if (latency !== undefined) checkTime(place("latency"), latency, true);
}

function checkSigma(where: string, variable: Variable, sigma: unknown): void {
  if (entriesFor(where, variable, sigma).some((entry) => entry === null || entry < 0))
    throw wrongValue(where, sigma, "a standard deviation, 0 or more in every entry");
}

function checkRandomness(
  { seed, noise, disturbances }: FlightSpec,
  model: CheckedProblem,
  truth: CheckedProblem,
): void {
  if (seed !== undefined) checkSeed(place("seed"), seed);
  for (const [name, sigma] of entriesOf(place("noise"), noise ?? {}, "a record of standard deviations by state"))
    checkSigma(member(place("noise"), name), variableNamed(place("noise"), name, statesOf(model)), sigma);

  const variables = [...fixedParametersOf(truth).variables, ...statesOf(truth).variables];
  for (const [name, given] of entriesOf(place("disturbances"), disturbances ?? {}, "a record by name")) {
    const variable = variableNamed(place("disturbances"), name, { noun: "fixed parameter or state", variables });
    const where = member(place("disturbances"), name);
    const { sigma, correlationTime } = checkFields(where, given, ["sigma", "correlationTime"]);
    checkSigma(`${where}.sigma`, variable, sigma);
    checkTime(`${where}.correlationTime`, correlationTime);
  }
}
