/** A campaign's results as tables. */

import { csvText, headingOf } from "../host/csv.ts";
import { isSuccess } from "../studies/campaign/outcomes.ts";
import { inputTable, valueTable } from "../studies/campaign/statistics.ts";
import type { CampaignResult } from "../studies/campaign/types.ts";
import type { Table } from "./solution-tables.ts";

export const unitOf = ({ units }: CampaignResult, column: string): string =>
  Object.hasOwn(units, column) ? units[column] : "";

/** A row for each run. It leaves the runs' times out, so that a repeated campaign gives the same file. */
export function campaignCsv(result: CampaignResult): string {
  const { runs } = result;
  const columns = [...inputTable(runs), ...valueTable(runs)];
  const head = ["run", "status", ...columns.map(([name]) => headingOf(name, unitOf(result, name))), "message"];
  const rows = runs.map(({ index, status, message, warnings = [] }, i) => [
    index,
    status,
    ...columns.map(([, cells]) => cells[i]),
    [message ?? [], warnings].flat().join(" "),
  ]);
  return csvText([head, ...rows]);
}

export function statisticsTable(result: CampaignResult): Table {
  const rows = Object.entries(result.statistics).map(([name, { mean, deviation, min, p1, median, p99, max }]) => {
    return [name, unitOf(result, name), mean, deviation || 0, min, p1, median, p99, max];
  });
  const caption = `Over the runs that are ${result.kind === "solves" ? "optimal" : "completed"}`;
  return {
    kind: "table",
    caption,
    head: ["result", "unit", "mean", "deviation", "min", "1%", "median", "99%", "max"],
    rows,
  };
}

export function warningTable({ runs }: CampaignResult): Table {
  const rows = runs.flatMap(({ index, status, warnings }) => (warnings ? [[index, status, warnings.join(" ")]] : []));
  return { kind: "table", head: ["run", "status", "warnings"], rows };
}

export function failureTable({ runs }: CampaignResult): Table {
  const rows = runs.filter((run) => !isSuccess(run)).map(({ index, status, message = "" }) => [index, status, message]);
  return { kind: "table", head: ["run", "status", "message"], rows };
}
