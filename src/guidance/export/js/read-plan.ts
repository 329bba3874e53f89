/** Gives the numbers of an exported guide's plan their names. */
import { type Description, type PhaseDescription, sizeOf } from "../description.ts";
import { namedValues } from "./named-values.ts";

function readPhase({ stages, plan }: Description, numbers: Float64Array, phase: PhaseDescription, index: number) {
  const { name, last, states, controls, columns, gainRows } = phase;
  const first = Math.max(phase.first, numbers[plan.firstStage]);
  const nodes = Array.from({ length: last + 1 - first }, (_, i) => first + i);
  const [start, duration] = [numbers[plan.starts + index], numbers[plan.durations + index]];
  const records = nodes.map((stage) => {
    const repeats = (column: number): boolean => stage === last && column >= stages[phase.first].width;
    return {
      ...namedValues(states, (i) => numbers[stages[stage].iterate + i]),
      ...namedValues(controls, (i) => numbers[stages[stage - Number(repeats(columns[i]))].iterate + columns[i]]),
    };
  });
  const gainsOf = (stage: number): number[][] =>
    gainRows.map((row) => {
      const at = stages[stage].gains + row * stages[stage].width;
      return [...numbers.subarray(at, at + sizeOf(states))];
    });
  return {
    name,
    time: nodes.map((stage) => start + duration * numbers[plan.grid + stage]),
    duration,
    values: Object.fromEntries(Object.keys(records[0]).map((key) => [key, records.map((record) => record[key])])),
    gains: numbers[plan.hasGains] ? nodes.slice(0, -1).map(gainsOf) : undefined,
  };
}

/** It has the phases that remain. */
export function readPlan(description: Description, numbers: Float64Array) {
  const firstStage = numbers[description.plan.firstStage];
  return {
    phases: description.phases.flatMap((phase, index) =>
      phase.last < firstStage ? [] : readPhase(description, numbers, phase, index),
    ),
  };
}
