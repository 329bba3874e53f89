/** The flight of a self-test: measurements near the first plan, and what the guide answers to them in Node. */
import { ModelError } from "../../model/error.ts";
import type { Value } from "../../solution/types.ts";
import type { CoreGuide } from "../guide.ts";
import type { GuidanceStatus } from "../types.ts";
import type { Description, Named } from "./description.ts";

export type Values = Record<string, Value>;

export interface RecordedUpdate {
  t: number;
  phase: number;
  state: Values;
  /** Absent where they stay as they are. */
  parameters?: Values;
  isPrepared: boolean;
  status: GuidanceStatus;
  control: Values;
}

/** About so many are shared among the phases. */
const UPDATES = 24;
/** States are off the plan by up to this share of their range, and parameters by this share of their value. */
const OFFSET = 1e-3;
const [PARAMETERS_EVERY, PREPARED_EVERY] = [3, 2];

function valuesOf(variables: readonly Named[], entry: (name: string, index: number) => number): Values {
  return Object.fromEntries(
    variables.map(({ name, isVector, size }) => [
      name,
      isVector ? Array.from({ length: size }, (_, i) => entry(name, i)) : entry(name, 0),
    ]),
  );
}

const entryOf = (value: Value, index: number): number => (typeof value === "number" ? value : value[index]);

/** A receding horizon goes from node to node. A shrinking one strides through every phase. */
function nodesOf({ phases, recedes }: Description): [phase: number, node: number][] {
  const flown = recedes ? phases.slice(0, 1) : phases;
  return flown.flatMap(({ first, last }, phase) => {
    const count = Math.min(last - first, Math.ceil(UPDATES / flown.length));
    const stride = recedes ? 1 : (last - first) / count;
    return Array.from({ length: count }, (_, i): [number, number] => [phase, Math.floor(i * stride)]);
  });
}

/** The guide is left where the flight ends. */
export function recordFlight(guide: CoreGuide, description: Description): RecordedUpdate[] {
  const { nominal } = guide;
  let draws = 0;
  const offset = (): number => OFFSET * Math.sin(++draws);
  const changed = (): Values =>
    valuesOf(description.parameters, (name, i) => entryOf(nominal.parameters[name], i) * (1 + offset()));

  return nodesOf(description).map(([phase, node], count) => {
    const { time, values } = nominal.phases[phase];
    const t = time[node];
    const state = valuesOf(description.phases[phase].states, (name, i) => {
      const series = values[name].map((value) => entryOf(value, i));
      const range = series.reduce((a, b) => Math.max(a, b)) - series.reduce((a, b) => Math.min(a, b));
      return series[node] + range * offset();
    });
    const isPrepared = count % PREPARED_EVERY === 1;
    const fly = (parameters?: Values): RecordedUpdate => {
      if (isPrepared) guide.prepare(t, parameters);
      const { status, control } = guide.update({ t, phase, state, parameters });
      return { t, phase, state, parameters, isPrepared, status, control };
    };
    if (count % PARAMETERS_EVERY < PARAMETERS_EVERY - 1 || !description.parameters.length) return fly();
    try {
      return fly(changed());
    } catch (error) {
      // Two limits that were equal may now cross. A refusal has changed nothing.
      if (error instanceof ModelError) return fly();
      throw error;
    }
  });
}
