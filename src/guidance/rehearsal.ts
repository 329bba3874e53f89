/** Code runs several times slower until V8 has seen enough of it, which a flight's first updates should not pay for. */
import type { CheckedPhase } from "../model/checked.ts";
import type { Value } from "../solution/types.ts";
import type { CoreGuide } from "./guide.ts";

/** By then V8 has begun to optimize an update's JavaScript, and the smallest kernels. */
const ENOUGH_UPDATES = 1500;
/** It optimizes kernels on another thread, at about this rate. The rehearsal lasts that long, within this range. */
const BYTES_IN_A_MS = 800;
const [USUAL_MS, MOST_MS] = [60, 1500];
/** A flight is rehearsed over this many nodes, each time from states that are off the plan by this share of their range. */
const [NODES, OFFSET] = [4, 1e-3];

/** Flies a guide over the start of its first plan, again and again, and resets it. */
export function rehearse(guide: CoreGuide): void {
  const { code, staging } = guide.core.engine;
  const { form } = staging;
  const { time, values } = guide.nominal.phases[0];
  const along = (from: Value, to: Value, share: number): Value =>
    typeof from === "number"
      ? from + share * ((to as number) - from)
      : from.map((entry, i) => along(entry, (to as number[])[i], share) as number);
  const middle = time.length >> 1;
  const parameters = Object.fromEntries(
    [...form.fixedParameters.keys()].map(({ name }) => [name, guide.nominal.parameters[name]]),
  );
  const measurements = [...time.slice(0, Math.min(NODES, time.length - 1))].map((t, node) => {
    const states = (form.phases[0].phase as CheckedPhase).states.map(({ name }) => [
      name,
      along(values[name][node], values[name][middle], node % 2 ? OFFSET : 0),
    ]);
    return { t, phase: 0, state: Object.fromEntries(states), parameters };
  });

  const began = performance.now();
  const compileMs = Math.min(code.kernels.bytes.length / BYTES_IN_A_MS, MOST_MS);
  const isDone = (updates: number, ms: number): boolean =>
    ms >= compileMs && (updates >= ENOUGH_UPDATES || ms >= USUAL_MS);
  guide.isRehearsing = true;
  for (let i = 0; !isDone(i, performance.now() - began); i++) {
    const measurement = measurements[i % measurements.length];
    if (measurement === measurements[0]) guide.reset();
    if (i % 3 === 0) guide.prepare(measurement.t, parameters);
    guide.update(measurement);
  }
  guide.isRehearsing = false;
  guide.reset();
}
