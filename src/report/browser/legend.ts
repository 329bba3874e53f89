/** The legend of a chart, which also shows the values under the cursor. */
import type uPlot from "uplot";
import type { Chart, Curve } from "../content.ts";
import { readable } from "../numbers.ts";
import { append, colorName } from "./elements.ts";

const MOST_ENTRIES = 12;

interface Reading {
  curve: Curve;
  x: number;
  y: number;
}

const isReadable = ({ look }: Curve): boolean => look !== "limit" && look !== "active";

/** For a curve whose x rises. */
function readingAt(curve: Curve, at: number): Reading[] {
  const { x, y, draw } = curve as Omit<Curve, "x"> & { x: number[] };
  const i = x.findLastIndex((value) => value <= at);
  const [here, next] = [y[i] ?? null, y[i + 1] ?? null];
  if (here === null || at > x[x.length - 1]) return [];
  if (draw === "points") return [{ curve, x: x[i], y: here }];
  const isHeld = draw === "step" || draw === "bars" || next === null;
  return [{ curve, x: at, y: isHeld ? here : here + ((next - here) * (at - x[i])) / (x[i + 1] - x[i]) }];
}

function nearestReading(plot: uPlot, curves: readonly Curve[], left: number, top: number): Reading[] {
  let [nearest, least]: [Reading[], number] = [[], Infinity];
  for (const curve of curves) {
    curve.y.forEach((y, i) => {
      const x = curve.x[i];
      if (x === null || y === null) return;
      const distance = Math.hypot(plot.valToPos(x, "x") - left, plot.valToPos(y, "y") - top);
      if (distance < least) [nearest, least] = [[{ curve, x, y }], distance];
    });
  }
  return nearest;
}

export class Legend {
  private readonly hidden = new Set<string | undefined>();
  private readonly values = new Map<string | undefined, HTMLElement>();
  private readonly position: HTMLElement;
  private dots: HTMLElement[] = [];

  constructor(
    parent: HTMLElement,
    private readonly chart: Chart,
    onToggle: () => void,
  ) {
    const legend = append(parent, "div", "legend");
    const listed = new Set<string>();
    for (const curve of chart.curves) {
      const { label } = curve;
      if (!label || listed.has(label) || listed.size === MOST_ENTRIES) continue;
      listed.add(label);
      const entry = append(legend, "button");
      append(entry, "i", curve.draw === "points" ? "point" : curve.look).style.color = `var(--${colorName(curve)})`;
      append(entry, "span", "", label);
      if (isReadable(curve)) this.values.set(label, append(entry, "output"));
      entry.onclick = () => {
        if (!this.hidden.delete(label)) this.hidden.add(label);
        entry.classList.toggle("off");
        onToggle();
      };
    }
    const isNameless = (curve: Curve): boolean => !curve.label && curve.y.some((value) => value !== null);
    if (chart.curves.some(isNameless)) this.values.set("", append(legend, "output"));
    this.position = append(append(legend, "span", "position", chart.xLabel), "output");
  }

  get visibleCurves(): Curve[] {
    return this.chart.curves.filter(({ label }) => !this.hidden.has(label));
  }

  followCursor(plot: uPlot): void {
    const { left = -1, top = -1 } = plot.cursor;
    for (const dot of this.dots) dot.remove();
    for (const output of [this.position, ...this.values.values()]) output.textContent = "";
    const readings = left < 0 ? [] : this.readings(plot, left, top);
    if (readings.length) this.position.textContent = readable(readings[0].x, 5);
    this.dots = readings.flatMap(({ curve, x, y }) => {
      const output = this.values.get(curve.label ?? "");
      const isAmbiguous = readings.some((other) => other.curve.label === curve.label && other.y !== y);
      if (output && !isAmbiguous) output.textContent = readable(y, 5);
      if (curve.look === "dashed") return [];
      const dot = append(plot.over, "b", "dot");
      const background = `var(--${colorName(curve)})`;
      Object.assign(dot.style, { background, left: `${plot.valToPos(x, "x")}px`, top: `${plot.valToPos(y, "y")}px` });
      return [dot];
    });
  }

  private readings(plot: uPlot, left: number, top: number): Reading[] {
    const curves = this.visibleCurves.filter(isReadable);
    const isAlongX = this.chart.link || curves.some(({ draw }) => draw === "bars");
    if (!isAlongX) return nearestReading(plot, curves, left, top);
    return curves.flatMap((curve) => (curve.look === "faint" ? [] : readingAt(curve, plot.posToVal(left, "x"))));
  }
}
