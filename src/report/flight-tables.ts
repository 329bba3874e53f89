/** The tables of a flight, for the terminal and the page alike. */
import type { FlightResult } from "../studies/flight/types.ts";
import type { Table } from "./solution-tables.ts";
import { phaseName } from "./tracks.ts";

export function missTable({ miss, phases }: FlightResult): Table {
  const { units } = phases[phases.length - 1];
  const rows = Object.entries(miss).flatMap(([name, value]) => {
    const unit = Object.hasOwn(units, name) ? units[name] : "";
    if (typeof value === "number") return [[name, unit, value]];
    return [[`|${name}|`, unit, Math.hypot(...value)], ...value.map((entry, i) => [`${name}[${i}]`, unit, entry])];
  });
  return { kind: "table", caption: "The final value less its target", head: ["target", "unit", "miss"], rows };
}

export function violationTable(result: FlightResult): Table {
  const rows = result.violations.map(({ name, side, phase, time, limit, value }) => [
    `${name} ${side}`,
    result.phases.length > 1 ? phaseName(result, phase) : "",
    time,
    limit,
    value,
  ]);
  return {
    kind: "table",
    caption: "Limits passed in flight",
    head: ["limit passed", "phase", "t", "limit", "worst"],
    rows,
  };
}

/** `78 converged, 2 nearest-miss` */
export const countsText = (counts: Readonly<Record<string, number>>): string =>
  Object.entries(counts)
    .flatMap(([status, count]) => (count > 0 ? `${count} ${status}` : []))
    .join(", ");
