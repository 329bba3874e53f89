/** The true trajectory, gathered in the shape of a solution's phases. */
import { type CheckedPhase, nodeVariables } from "../../model/checked.ts";
import { outputsOf } from "../../solution/named-values.ts";
import type { Named } from "../../solution/replay/flat-phase.ts";
import type { PhaseSolution, Series } from "../../solution/types.ts";

export class FlightLog {
  private readonly flown: { phase: CheckedPhase; records: Named[] }[] = [];

  begin(phase: CheckedPhase): void {
    this.flown.push({ phase, records: [] });
  }

  add(record: Named): void {
    this.flown.at(-1)?.records.push(record);
  }

  phases(): PhaseSolution[] {
    return this.flown.map(({ phase, records }) => {
      const variables = nodeVariables(phase);
      const outputs = records.map((record) =>
        phase.functions.outputs ? outputsOf(phase, structuredClone(record)) : {},
      );
      const seriesOf = (name: string, rows: readonly Named[]) => [name, rows.map((row) => row[name]) as Series];
      const time = records.map(({ t }) => t as number);
      return {
        name: phase.name,
        time,
        duration: time[time.length - 1] - time[0],
        values: Object.fromEntries([
          ...variables.map(({ name }) => seriesOf(name, records)),
          ...Object.keys(outputs[0]).map((name) => seriesOf(name, outputs)),
        ]),
        units: Object.fromEntries(variables.flatMap(({ name, unit }) => (unit ? [[name, unit]] : []))),
      };
    });
  }
}
