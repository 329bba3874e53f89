/** The dispersion report of a campaign. */

import { headingOf } from "../host/csv.ts";
import { isSuccess } from "../studies/campaign/outcomes.ts";
import { type Cells, inputTable, valueTable } from "../studies/campaign/statistics.ts";
import type { CampaignResult, Run } from "../studies/campaign/types.ts";
import { failureTable, statisticsTable, unitOf } from "./campaign-tables.ts";
import type { Block, Chart, Curve, Numbers, Page } from "./content.ts";
import { histogram } from "./curves.ts";
import { extentOf } from "./numbers.ts";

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

/** Where the runs end about their target, in the first two entries of each vector. */
function footprints(columns: readonly Column[]): Chart[] {
  return columns.flatMap((x) => {
    const y = /^miss\..*\[0\]$/.test(x.name) && columns.find(({ name }) => name === x.name.replace(/0\]$/, "1]"));
    if (!y) return [];
    const curves: Curve[] = [
      { label: "runs", draw: "points", x: x.values.slice(0, MOST_POINTS), y: y.values.slice(0, MOST_POINTS) },
      { label: "target", draw: "points", color: "bad", x: [0], y: [0] },
    ];
    return [{ title: y.name, unit: y.unit, xLabel: headingOf(x.name, x.unit), curves }];
  });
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
  const figures = [
    { label: result.kind, value: runs.length },
    ...Object.entries(statuses).map(([label, value]) => ({ label, value })),
    { label: "seed", value: String(seed) },
  ];
  const unfinished: Block = { kind: "text", tone: "warning", text: `${total - runs.length} runs have not been made.` };
  return {
    title: name,
    badge: {
      text: `${good.length} of ${total} ${result.kind === "solves" ? "optimal" : "completed"}`,
      tone: good.length === total ? "good" : good.length > 0 ? "warning" : "bad",
    },
    lead: [...(runs.length < total ? [unfinished] : []), { kind: "figures", figures }],
    sections: [
      { title: "Statistics", blocks: filled(statisticsTable(result)) },
      { title: "Dispersion", blocks: charts([...footprints(values), ...values.map((column) => histogramOf(column))]) },
      { title: "Trajectories", blocks: trajectoryBlocks(result) },
      { title: "Explore", blocks: explorerBlocks(inputs, values) },
      { title: "Inputs", blocks: charts(varying(result, inputTable(runs)).map((column) => histogramOf(column, 1))) },
      { title: "Failures", blocks: filled(failureTable(result)) },
    ],
  };
}
