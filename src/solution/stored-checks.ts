/** The checks of a stored solution. spec/solution-format.md defines what they accept. */
import type { Status } from "../methods/steps/run.ts";
import { ModelError } from "../model/error.ts";
import { checkChoice, checkFinite, type Fields, isList, isRecord, member, wrongValue } from "../model/fields.ts";
import { checkLimit, LIMITS } from "../model/limits.ts";

/** The format itself is six levels deep. */
const DEEPEST = 32;

const STATUSES: Record<Status, true> = {
  optimal: true,
  infeasible: true,
  unbounded: true,
  "iteration-limit": true,
  "time-limit": true,
  stalled: true,
  "evaluation-error": true,
};

/** A deep copy in plain arrays and records, which the checks may then change. */
export function plainCopy(where: string, value: unknown, depth = 0): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (depth > DEEPEST) throw new ModelError(`${where.slice(0, 80)}… is nested too deeply, or contains itself.`);
  if (isList(value)) {
    checkLimit(`${where} has`, value.length, LIMITS.stages + 1, "entries");
    return Array.from(value, (entry, i) =>
      typeof entry === "object" ? plainCopy(`${where}[${i}]`, entry, depth + 1) : entry,
    );
  }
  const fields = Object.entries(record(where, value));
  if (fields.some(([name]) => name === "__proto__")) throw new ModelError(`${where} has a field named "__proto__".`);
  return Object.fromEntries(
    fields.map(([name, field]) => [name, plainCopy(depth ? member(where, name) : name, field, depth + 1)]),
  );
}

function record(where: string, value: unknown): Fields {
  if (!isRecord(value)) throw wrongValue(where, value, "an object");
  return value;
}

function list(where: string, value: unknown, length?: number): unknown[] {
  if (Array.isArray(value) && (length === undefined || value.length === length)) return value;
  throw wrongValue(where, value, length === undefined ? "an array" : `an array of ${length}`);
}

function text(where: string, value: unknown): string {
  if (typeof value !== "string") throw wrongValue(where, value, "a string");
  return value;
}

function positive(where: string, value: unknown): number {
  if (!(checkFinite(where, value) > 0)) throw wrongValue(where, value, "a positive number");
  return value as number;
}

/** JSON writes NaN and the infinities as null. */
function number(where: string, value: unknown): number {
  if (value !== null && typeof value !== "number") throw wrongValue(where, value, "a number");
  return value ?? Number.NaN;
}

const numbers = (where: string, value: unknown, length?: number): number[] =>
  list(where, value, length).map((entry, i) => (typeof entry === "number" ? entry : number(`${where}[${i}]`, entry)));

const quantity = (where: string, value: unknown): unknown => (Array.isArray(value) ? numbers : number)(where, value);

/** A number for each node, or for each an array of one length. */
function series(where: string, value: unknown, nodes: number): unknown {
  const entries = list(where, value, nodes);
  const [first] = entries;
  if (!Array.isArray(first)) return numbers(where, entries);
  return entries.map((entry, node) => numbers(`${where}[${node}]`, entry, first.length));
}

/** Replaces each field of a record by what `check` makes of it. */
function checkEach(where: string, value: unknown, check: (where: string, field: unknown) => unknown): void {
  const fields = record(where, value);
  for (const name of Object.keys(fields)) fields[name] = check(member(where, name), fields[name]);
}

/** Returns its number of nodes. */
function checkPhase(where: string, value: unknown): number {
  const phase = record(where, value);
  const time = numbers(`${where}.time`, phase.time);
  if (time.length < 2) throw wrongValue(`${where}.time`, time, "an array of 2 or more");
  const duration = checkFinite(`${where}.duration`, phase.duration);
  time.forEach((t, node) => {
    if (!Number.isFinite(t)) throw wrongValue(`${where}.time[${node}]`, null, "a finite number");
    if (node > 0 && (t - time[node - 1]) * duration < 0)
      throw new ModelError(`${where}.time goes back at node ${node}.`);
  });
  if (phase.name !== undefined) text(`${where}.name`, phase.name);
  if (phase.after !== undefined && phase.after !== null) text(`${where}.after`, phase.after);
  checkEach(`${where}.values`, phase.values, (at, each) => series(at, each, time.length));
  checkEach(`${where}.units`, phase.units, text);
  return time.length;
}

function checkRestart(value: unknown, nodes: readonly number[]): void {
  const restart = record("restart", value);
  positive("restart.barrier", restart.barrier);
  positive("restart.objectiveScale", restart.objectiveScale);
  list("restart.phases", restart.phases, nodes.length).forEach((each, index) => {
    const where = `restart.phases[${index}]`;
    const phase = record(where, each);
    checkEach(`${where}.scales`, phase.scales, positive);
    checkEach(`${where}.series`, phase.series, (at, entries) => {
      const found = numbers(at, entries);
      if (found.length >= 1 && found.length <= nodes[index]) return found;
      throw wrongValue(at, entries, `an array of 1 to ${nodes[index]}`);
    });
  });
}

/** Turns null into NaN where a number may be NaN. Fields that it does not know are left alone. */
export function checkStored(stored: Fields): void {
  checkChoice("status", stored.status, Object.keys(STATUSES));
  text("message", stored.message);
  for (const [i, warning] of list("warnings", stored.warnings).entries()) text(`warnings[${i}]`, warning);
  for (const name of ["objective", "violation"]) stored[name] = number(name, stored[name]);
  if (!Number.isInteger(stored.iterations) || (stored.iterations as number) < 0)
    throw wrongValue("iterations", stored.iterations, "a whole number, 0 or more");
  checkEach("stats", stored.stats, number);
  checkEach("parameters", stored.parameters, quantity);

  const nodes = list("phases", stored.phases).map((phase, index) => checkPhase(`phases[${index}]`, phase));
  if (!nodes.length) checkEach("values", stored.values, quantity);
  else if (stored.values !== undefined) throw new ModelError("it has both phases and values.");
  if (stored.restart !== undefined) checkRestart(stored.restart, nodes.length ? nodes : [1]);
}
