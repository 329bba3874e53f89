/** Small plots over time, in Braille characters of two by four dots. */
import { headingOf } from "../host/csv.ts";
import { extentOf, readable } from "../report/numbers.ts";
import type { Track } from "../report/tracks.ts";
import { styled } from "./terminal.ts";

const [COLUMNS, ROWS] = [26, 4];
const LABEL_WIDTH = 10;
const PLOT_WIDTH = LABEL_WIDTH + 2 + COLUMNS;
const MOST_PLOTS = 12;
const BLANK = 0x2800;
/** By a dot's row and column in its character. */
const DOT_BITS = [
  [0x01, 0x08],
  [0x02, 0x10],
  [0x04, 0x20],
  [0x40, 0x80],
];

type Dot = [x: number, y: number];

function drawLine(cells: number[][], [x0, y0]: Dot, [x1, y1]: Dot): void {
  const steps = Math.ceil(Math.max(Math.abs(x1 - x0), Math.abs(y1 - y0), 1));
  for (let step = 0; step <= steps && Number.isFinite(steps); step++) {
    const [x, y] = [x0 + ((x1 - x0) * step) / steps, y0 + ((y1 - y0) * step) / steps].map(Math.round);
    if (x >= 0 && x < 2 * COLUMNS) cells[y >> 2][x >> 1] |= DOT_BITS[y & 3][x & 1];
  }
}

/** Lines of equal width. */
function plotOf({ label, unit, role, stretches }: Track, [start, end]: readonly number[]): string[] {
  const [min, max] = extentOf(stretches.flatMap(({ values }) => values));
  const size = Math.max(-min, max);
  const isFlat = !(max - min > 1e-7 * size);
  const cells = Array.from({ length: ROWS }, () => new Array<number>(COLUMNS).fill(BLANK));
  for (const { time, values, isHeld } of stretches) {
    const dots = time.map(
      (t, node): Dot => [
        ((t - start) / (end - start)) * (2 * COLUMNS - 1),
        (isFlat ? 0.5 : (max - values[node]) / (max - min)) * (4 * ROWS - 1),
      ],
    );
    for (let node = 1; node < dots.length; node++) {
      const corner: Dot = isHeld ? [dots[node][0], dots[node - 1][1]] : dots[node];
      drawLine(cells, dots[node - 1], corner);
      drawLine(cells, corner, dots[node]);
    }
  }
  const tick = (value: number): string => (Math.abs(value) < 1e-6 * size ? "0" : readable(value, 4));
  const rows = cells.map((row, i) => {
    const text = i === 0 ? `${tick(max)} ┤` : i === ROWS - 1 ? `${tick(min)} ┤` : "│";
    const curve = styled(role === "control" ? "yellow" : "cyan", String.fromCharCode(...row));
    return styled("dim", text.padStart(LABEL_WIDTH + 2)) + curve;
  });
  return [" ".repeat(LABEL_WIDTH + 2) + headingOf(label, unit).slice(0, COLUMNS).padEnd(COLUMNS), ...rows];
}

/** Side by side, as many as fit in `width`. Where there are too many, the controls are kept first. */
export function terminalPlots(tracks: readonly Track[], span: readonly number[], width: number): string[] {
  const kept = new Set([...tracks.filter(({ role }) => role === "control").slice(0, MOST_PLOTS / 2), ...tracks]);
  const shown = new Set([...kept].slice(0, MOST_PLOTS));
  const plots = tracks.filter((track) => shown.has(track)).map((track) => plotOf(track, span));
  const across = Math.max(1, Math.floor(width / PLOT_WIDTH));
  const lines: string[] = [];
  for (let first = 0; first < plots.length; first += across) {
    const row = plots.slice(first, first + across);
    lines.push(...row[0].map((_, line) => row.map((plot) => plot[line]).join("")));
  }
  return lines;
}
