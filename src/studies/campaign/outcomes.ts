/** A solution or a flight as one row of named columns. */

import type { CheckedProblem } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { entriesOf, isList, isRecord, member, wrongValue } from "../../model/fields.ts";
import { durationOf } from "../../solution/replay/flown.ts";
import type { PhaseSolution, Solution, Value } from "../../solution/types.ts";
import type { FlightResult } from "../flight/types.ts";
import type { Outcome } from "./types.ts";

const TRACK_POINTS = 48;
const TRACK_DIGITS = 7;

type Column = [name: string, value: number | string | null];

export const isSuccess = ({ status }: Pick<Outcome, "status">): boolean =>
  status === "optimal" || status === "completed";

/** As JSON would return it, so that a result is the same whichever way it has come. */
const stored = (value: number): number | null => (Number.isFinite(value) ? value + 0 : null);

export const columnsOf = (name: string, value: Value): Column[] =>
  typeof value === "number" ? [[name, stored(value)]] : value.map((entry, i) => [`${name}[${i}]`, stored(entry)]);

/** The last values of the states, except those that are pinned there. */
function finalColumns({ phases: declared }: CheckedProblem, phases: readonly PhaseSolution[]): Column[] {
  const flown = declared.slice(0, phases.length);
  const lasts = [...flown.keys()].filter((index) => !flown.some(({ parent }) => parent === flown[index]));
  return lasts.flatMap((index) => {
    const { name: phase = `phase ${index + 1}`, states } = flown[index];
    const unpinned = states.filter(({ entries }) => entries.some(({ final }) => final === undefined));
    const prefix = lasts.length > 1 ? `final.${phase}` : "final";
    return unpinned.flatMap(({ name }) => columnsOf(`${prefix}.${name}`, phases[index].values[name].at(-1) as Value));
  });
}

export function solutionColumns(model: CheckedProblem, solution: Solution): Column[] {
  const { objective, violation, iterations, phases, parameters } = solution;
  const duration = durationOf(phases);
  return [
    ...Object.entries({ objective, duration, violation, iterations }).flatMap(([name, value]) =>
      columnsOf(name, value),
    ),
    ...model.parameters.flatMap(({ name, free }) => (free ? columnsOf(`free.${name}`, parameters[name]) : [])),
    ...finalColumns(model, phases),
  ];
}

export function flightColumns(truth: CheckedProblem, result: FlightResult): Column[] {
  const { cost, duration, miss, violations, statuses, phases } = result;
  return [
    ...columnsOf("cost", cost),
    ...columnsOf("duration", duration),
    ...Object.entries(miss).flatMap(([name, value]) => [
      ...(typeof value === "number" ? [] : columnsOf(`|miss.${name}|`, Math.hypot(...value))),
      ...columnsOf(`miss.${name}`, value),
    ]),
    ...columnsOf("violation", violations.find(({ soft }) => !soft)?.share ?? 0),
    ...finalColumns(truth, phases),
    ...Object.entries(statuses).flatMap(([status, count]) => columnsOf(`updates.${status}`, count)),
  ];
}

/** `taken` has the names of the other columns. */
export function measureColumns(measures: unknown, taken: readonly string[]): Column[] {
  const where = "The result of the campaign's measure";
  return entriesOf(where, measures, "a record of values by name").flatMap(([name, value]): Column[] => {
    if (taken.includes(name)) throw new ModelError(`${where} has "${name}", which is already a column. Rename it.`);
    if (typeof value === "string") return [[name, value]];
    if (typeof value === "number" || typeof value === "boolean") return columnsOf(name, Number(value));
    const entries = isList(value) ? Array.from(value) : [value];
    if (entries.every((entry) => typeof entry === "number")) return columnsOf(name, entries);
    throw wrongValue(member(where, name), value, "a number, an array of numbers or a string");
  });
}

/** The states at some of the nodes, each phase's ends among them. */
export function trackOf({ phases: declared }: CheckedProblem, phases: readonly PhaseSolution[]): Outcome["track"] {
  const rows = phases.flatMap(({ time, values }, index) => {
    const count = Math.min(time.length, Math.max(8, Math.ceil(TRACK_POINTS / phases.length)));
    return Array.from({ length: count }, (_, i) => {
      const node = Math.round((i * (time.length - 1)) / Math.max(1, count - 1));
      const states = declared[index].states.flatMap(({ name }) => columnsOf(name, values[name][node]));
      return new Map([["t", time[node]], ...states]);
    });
  });
  const rounded = (value: unknown): number | null =>
    typeof value === "number" ? stored(Number(value.toPrecision(TRACK_DIGITS))) : null;
  const names = new Set(rows.flatMap((row) => [...row.keys()]));
  return Object.fromEntries([...names].map((name) => [name, rows.map((row) => rounded(row.get(name)))]));
}

export const failure = (status: "error" | "crashed" | "timed-out", message: string, elapsedMs = 0): Outcome => ({
  status,
  message,
  values: {},
  elapsedMs,
});

const isNumberOrNull = (value: unknown): boolean => value === null || Number.isFinite(value);
const everyField = (record: unknown, holds: (value: unknown) => boolean): boolean =>
  isRecord(record) && Object.values(record).every(holds);

/** The known fields of what came from a file or a queue; undefined if it is no outcome. */
export function outcomeIn(given: unknown): Outcome | undefined {
  if (!isRecord(given)) return undefined;
  const { status, message, warnings, timeoutMs, values, track, elapsedMs } = given as unknown as Outcome;
  const isValid =
    typeof status === "string" &&
    (message === undefined || typeof message === "string") &&
    (warnings === undefined || (Array.isArray(warnings) && warnings.every((text) => typeof text === "string"))) &&
    (timeoutMs === undefined || Number.isFinite(timeoutMs)) &&
    everyField(values, (value) => typeof value === "string" || isNumberOrNull(value)) &&
    (track === undefined || everyField(track, (series) => Array.isArray(series) && series.every(isNumberOrNull))) &&
    Number.isFinite(elapsedMs);
  if (!isValid) return undefined;
  const remarks = { ...(message && { message }), ...(warnings && { warnings }), ...(timeoutMs && { timeoutMs }) };
  return { status, ...remarks, values, ...(track && { track }), elapsedMs };
}
