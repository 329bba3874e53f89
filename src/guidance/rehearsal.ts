/** Code runs several times slower until V8 has seen enough of it, which the first deadlines should not pay for. */
import type { CoreGuide } from "./guide.ts";

const REHEARSAL = { updates: 200, milliseconds: 60 };

/** Flies a guide along its first plan, and resets it. */
export function rehearse(guide: CoreGuide): void {
  const { time, values } = guide.nominal.phases[0];
  const until = performance.now() + REHEARSAL.milliseconds;
  guide.isRehearsing = true;
  for (let i = 0; i < REHEARSAL.updates && performance.now() < until; i++) {
    const node = Math.floor((i * (time.length - 1)) / (2 * REHEARSAL.updates));
    guide.prepare(time[node]);
    guide.update({
      t: time[node],
      phase: 0,
      state: Object.fromEntries(Object.entries(values).map(([name, series]) => [name, series[node]])),
    });
  }
  guide.isRehearsing = false;
  guide.reset();
}
