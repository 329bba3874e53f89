/** What accrues along a phase of a solution: its running cost, and its integrals. */
import type { Rates } from "./dormand-prince.ts";
import type { FlownPhase, Scales } from "./flown-phase.ts";

/** The rates of what is flown, then the running cost, then the integrands. */
export function withIntegrands(phase: FlownPhase, stage: number): Rates {
  const { functions, integrals } = phase.phase;
  const { runningCost, residuals } = functions;
  const [rates, controls] = [phase.ratesIn(stage), phase.controlsIn(stage)];
  const integrandsAt = (t: number, x: readonly number[]): number[] => {
    const record = (): ReturnType<FlownPhase["record"]> => phase.record(t, phase.indexOf(stage), x, controls(t));
    try {
      const misses = Array.from((residuals?.(record()) ?? []) as number[]).flat(Infinity);
      const cost = misses.reduce((sum, miss) => sum + miss ** 2 / 2, Number(runningCost?.(record()) ?? 0));
      return [cost, ...integrals.map(({ of }) => Number(of(record())))];
    } catch {
      return [Number.NaN, ...integrals.map(() => Number.NaN)];
    }
  };
  return (t, z) => {
    const x = z.slice(0, -1 - integrals.length);
    return [...rates(t, x), ...integrandsAt(t, x)];
  };
}

/** The phase's own share of the objective, without the penalties of soft constraints. */
export function costOf(phase: FlownPhase, { flown }: Scales): number {
  const { functions, integrals } = phase.phase;
  const sums = [0, ...integrals.map(() => 0)];
  const scales = [...flown, ...sums.map(() => 1)];
  let cost = Number(functions.initialCost?.(phase.recordAt(0)) ?? 0);
  for (let stage = 0; stage < phase.stages; stage++) {
    const [rates, start] = [withIntegrands(phase, stage), [...phase.pointAt(stage), ...sums]];
    cost += (phase.isDiscrete ? rates(phase.time[stage], start) : phase.stepped(stage, rates, start, { scales }))[
      flown.length
    ];
  }
  return cost + Number(functions.finalCost?.(phase.recordAt(phase.stages)) ?? 0);
}
