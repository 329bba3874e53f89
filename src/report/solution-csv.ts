import { csvText, headingOf } from "../host/csv.ts";
import type { Flown } from "../solution/replay/flown.ts";
import { atAllNodes, phaseName, tracksOf } from "./tracks.ts";

/** A row for each node. With several phases, a last column names them, and their shared instants appear twice. */
export function solutionCsv(flown: Flown): string {
  const { phases } = flown;
  const tracks = tracksOf(flown);
  const head = ["t", ...tracks.map(({ label, unit }) => headingOf(label, unit))];
  const columns: (string | number | null)[][] = [
    phases.flatMap(({ time }) => time),
    ...tracks.map((track) => atAllNodes(track, flown)),
  ];
  if (phases.length > 1) {
    head.push(head.includes("phase") ? "phase name" : "phase");
    columns.push(phases.flatMap(({ time }, index) => time.map(() => phaseName(flown, index))));
  }
  return csvText([head, ...columns[0].map((_, node) => columns.map((column) => column[node]))]);
}
