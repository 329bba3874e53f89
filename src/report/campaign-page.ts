/** The dispersion report of a campaign. */

import { headingOf } from "../host/csv.ts";
import { isSuccess } from "../studies/campaign/outcomes.ts";
import { type Cells, inputTable, valueTable } from "../studies/campaign/statistics.ts";
import type { CampaignResult, Run } from "../studies/campaign/types.ts";
import { failureTable, statisticsTable, unitOf, warningTable } from "./campaign-tables.ts";
import type { Block, Chart, Curve, Numbers, Page } from "./content.ts";
import { histogram } from "./curves.ts";
import { extentOf } from "./numbers.ts";
import { grouped } from "./tracks.ts";

/** More points than this make a scatter plot slow, and no clearer. */
const MOST_POINTS = 10_000;

interface Column {
  name: string;
  unit: string;
  values: Numbers;
}

const charts = (list: Chart[]): Block[] => (list.length ? [{ kind: "charts", charts: list }] : []);

/** The columns of numbers that are not the same in every run. */
function varying(result: CampaignResult, table: ReadonlyMap<string, Cells>): Column[] {
  return [...table].flatMap(([name, cells]) => {
    const values = cells.map((cell) => (typeof cell === "number" ? cell : null));
    const [least, greatest] = extentOf(values);
    return least < greatest && name !== "seed" ? [{ name, unit: unitOf(result, name), values }] : [];
  });
}

const histogramOf = ({ name, unit, values }: Column, color = 0): Chart => ({
  title: name,
  unit: "runs",
  xLabel: headingOf(name, unit),
  curves: [histogram(values, { color })],
});

function footprint(x: Column, y: Column): Chart {
  const curves: Curve[] = [
    { label: "runs", draw: "points", x: x.values.slice(0, MOST_POINTS), y: y.values.slice(0, MOST_POINTS) },
    { label: "target", draw: "points", color: "bad", x: [0], y: [0] },
  ];
  return { title: y.name, unit: y.unit, xLabel: headingOf(x.name, x.unit), curves };
}

/** Where the runs end about their target: the first two entries of each vector, and the other misses in pairs. */
function footprints(columns: readonly Column[], runs: readonly Run[]): Chart[] {
  const misses = columns.filter(({ name }) => name.startsWith("miss."));
  const groups = grouped(misses, ({ name }) => name.replace(/\[\d+\]$/, ""));
  const scalars = groups.filter((group) => group.length === 1).flat();
  const list = groups.filter((group) => group.length > 1).map(([x, y]) => footprint(x, y));
  for (let i = 0; i + 1 < scalars.length; i += 2) list.push(footprint(scalars[i], scalars[i + 1]));
  if (scalars.length % 2 === 0) return list;
  const last = scalars[scalars.length - 1];
  if (scalars.length > 1) return [...list, footprint(scalars[0], last)];
  // A lone miss is shown by run, about a line.
  const chart = footprint({ name: "run", unit: "", values: runs.map(({ index }) => index) }, last);
  chart.curves[1] = { label: "target", color: "bad", x: extentOf(chart.curves[0].x), y: [0, 0] };
  return [...list, chart];
}

function trajectoryBlocks(result: CampaignResult): Block[] {
  const tracked = result.runs.filter(({ track }) => track?.t);
  const names = new Set(tracked.flatMap(({ track = {} }) => Object.keys(track)));
  names.delete("t");
  const curveOf = (run: Run, name: string): Curve => {
    const style = isSuccess(run) ? { label: "runs", color: 0 } : ({ label: "failed", color: "bad" } as const);
    return { ...style, look: "faint", x: run.track?.t ?? [], y: run.track?.[name] ?? [] };
  };
  const list = [...names].map((name): Chart => {
    const curves = tracked.map((run) => curveOf(run, name));
    return { title: name, unit: unitOf(result, name), xLabel: "t", link: "time", curves };
  });
  const text = `The states of ${tracked.length} of the ${result.runs.length} runs.`;
  return list.length > 0 ? [{ kind: "text", text }, ...charts(list)] : [];
}

function explorerBlocks(inputs: readonly Column[], values: readonly Column[]): Block[] {
  const quantities = [...inputs, ...values].map(({ name, unit, values }) => ({
    label: headingOf(name, unit),
    values: values.slice(0, MOST_POINTS),
  }));
  if (quantities.length < 2) return [];
  const y = values.length > 0 ? Math.max(1, inputs.length) : 1;
  return [{ kind: "explorer", quantities, x: 0, y, draw: "points" }];
}

export function campaignPage(result: CampaignResult): Page {
  const { name, runs, total, statuses, seed } = result;
  const good = runs.filter(isSuccess);
  const [inputs, values] = [varying(result, inputTable(good)), varying(result, valueTable(good))];
  const filled = (block: Extract<Block, { kind: "table" }>): Block[] => (block.rows.length > 0 ? [block] : []);
  const warned = runs.filter(({ warnings }) => warnings);
  const figures = [
    { label: result.kind, value: runs.length },
    ...Object.entries(statuses).map(([label, value]) => ({ label, value })),
    ...(warned.length > 0 ? [{ label: "with warnings", value: warned.length }] : []),
    { label: "seed", value: String(seed) },
  ];
  const caution = ({ index, warnings = [] }: Run): Block => {
    const text = `${warned.length} of the ${runs.length} runs had warnings, listed at the end. Run ${index}: ${warnings.join(" ")}`;
    return { kind: "text", tone: "warning", text };
  };
  const unfinished: Block = { kind: "text", tone: "warning", text: `${total - runs.length} runs have not been made.` };
  return {
    title: name,
    badge: {
      text: `${good.length} of ${total} ${result.kind === "solves" ? "optimal" : "completed"}`,
      tone: good.length === total && warned.length === 0 ? "good" : good.length > 0 ? "warning" : "bad",
    },
    lead: [
      ...(runs.length < total ? [unfinished] : []),
      ...warned.slice(0, 1).map(caution),
      { kind: "figures", figures },
    ],
    sections: [
      { title: "Statistics", blocks: filled(statisticsTable(result)) },
      {
        title: "Dispersion",
        blocks: charts([...footprints(values, good), ...values.map((column) => histogramOf(column))]),
      },
      { title: "Trajectories", blocks: trajectoryBlocks(result) },
      { title: "Explore", blocks: explorerBlocks(inputs, values) },
      { title: "Inputs", blocks: charts(varying(result, inputTable(runs)).map((column) => histogramOf(column, 1))) },
      { title: "Failures", blocks: filled(failureTable(result)) },
      { title: "Warnings", blocks: filled(warningTable(result)) },
    ],
  };
}
