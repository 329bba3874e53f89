/** What becomes of each column and each row of a model in flight. */
import {
  ACCUMULATED,
  CONTROL_LIMIT,
  END_CONDITION,
  FREE,
  KEPT,
  MEASURED,
  PLANNED,
  START_TIME,
  STATE_LIMIT,
} from "../../../runtime/guide/layout.ts";
import type { Column, StageKind } from "../../compiler/transcribe/form.ts";

/**
 * The measured states are pinned, and so is what the vehicle cannot change in flight: the start time, the free
 * parameters that the phase already uses, what it carries from the past, and a control that may not jump.
 */
export function pinOf({ role, entry }: Column, isFirstNode: boolean): number {
  if (role === "state") return MEASURED;
  if (role === "start") return START_TIME;
  if (role === "integral") return ACCUMULATED;
  if (role === "parameter" || role === "held" || role === "carried") return KEPT;
  if (role !== "linear") return FREE;
  return entry?.rate ? PLANNED : isFirstNode && entry?.initial !== undefined ? KEPT : FREE;
}

/** The pinned states of a first stage, with their values. */
export function pinsOf(
  kind: StageKind,
  isFirstNode: boolean,
  valueAt: (column: number) => number,
): Map<Column, number> {
  const states = kind.columns.slice(0, kind.functions.states.length);
  return new Map(states.flatMap((column, j) => (pinOf(column, isFirstNode) === FREE ? [] : [[column, valueAt(j)]])));
}

/**
 * When not everything can be met, the end conditions give way first, then the limits on the states; the limits that
 * involve a control hold to the last, with the rows that the user did not write as limits.
 */
export function prioritiesOf({ rows, columns, place }: StageKind): number[] {
  const controls = new Set(columns.filter(({ role }) => role !== "state").map(({ node }) => node));
  return rows.map(({ field, reads, role }) => {
    if (role !== "constraint" && role !== "pin") return CONTROL_LIMIT;
    if (place === "last" && field !== "constraints") return END_CONDITION;
    return reads.some((input) => controls.has(input)) ? CONTROL_LIMIT : STATE_LIMIT;
  });
}
