/** One chart on the page, with its zoom and its cursor. */
import uPlot from "uplot";
import type { Chart } from "../content.ts";
import { append, themeColor } from "./elements.ts";
import { Legend } from "./legend.ts";
import { paint } from "./paint.ts";
import { decades, fullRange, type Range, tickLabels, verticalRange } from "./ranges.ts";

const FONT = "11px system-ui, sans-serif";
/** In pixels. A shorter drag is a click. */
const SHORTEST_DRAG = 4;
const LINEAR = 1;
const LOGARITHMIC = 3;

const views = new Set<ChartView>();

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const view of views) view.plot.redraw(false);
});

const axis = (more: uPlot.Axis): uPlot.Axis => ({
  font: FONT,
  stroke: () => themeColor("muted"),
  grid: { stroke: () => themeColor("grid"), width: 1 },
  ticks: { show: false },
  values: (_, ticks) => tickLabels(ticks),
  ...more,
});

export class ChartView {
  readonly plot: uPlot;
  private readonly legend: Legend;
  private readonly resizing: ResizeObserver;
  private xRange: Range;
  private yRange: Range;

  constructor(
    private readonly parent: HTMLElement,
    private readonly chart: Chart,
  ) {
    const caption = append(parent, "figcaption", "", chart.title);
    if (chart.unit) append(caption, "span", "unit", chart.unit);
    const frame = append(parent, "div", "frame");
    this.legend = new Legend(parent, chart, () => this.show(this.xRange));
    this.xRange = fullRange(chart);
    this.yRange = verticalRange(chart.curves, this.xRange, chart.logarithmic);
    const size = () => ({ width: frame.clientWidth, height: frame.clientHeight });
    this.plot = new uPlot({ ...size(), ...this.options() }, [this.xRange, this.yRange], frame);
    this.plot.over.ondblclick = () => this.zoom();
    this.resizing = new ResizeObserver(() => this.plot.setSize(size()));
    this.resizing.observe(frame);
    views.add(this);
  }

  remove(): void {
    views.delete(this);
    this.resizing.disconnect();
    this.plot.destroy();
    this.parent.replaceChildren();
  }

  private options(): Omit<uPlot.Options, "width" | "height"> {
    const { link, logarithmic, marks } = this.chart;
    const isMove = (type: string): boolean => type === "mousemove";
    return {
      padding: [marks?.length ? 16 : 8, 14, 0, 0],
      legend: { show: false },
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: {
        x: { time: false, range: () => this.xRange },
        y: { distr: logarithmic ? LOGARITHMIC : LINEAR, range: () => this.yRange },
      },
      axes: [
        axis({ size: 24, space: 64 }),
        axis({
          space: 28,
          size: (_, labels) => Math.max(46, 12 + 6.6 * Math.max(0, ...(labels ?? []).map(({ length }) => length))),
          ...(logarithmic && { splits: () => decades(...this.yRange), filter: (_, ticks) => ticks }),
        }),
      ],
      cursor: {
        y: !link,
        points: { show: false },
        drag: { x: true, y: !link, setScale: false },
        bind: { dblclick: () => null },
        ...(link && { sync: { key: link, scales: ["x", null], filters: { pub: isMove } } }),
      },
      hooks: {
        draw: [(plot) => paint(plot, this.legend.visibleCurves, marks)],
        setCursor: [(plot) => this.legend.followCursor(plot)],
        setSelect: [() => this.zoomToSelection()],
      },
    };
  }

  private zoomToSelection(): void {
    const { plot } = this;
    const { left, top, width, height } = plot.select;
    if (Math.min(width, height) < SHORTEST_DRAG) return;
    const x: Range = [plot.posToVal(left, "x"), plot.posToVal(left + width, "x")];
    // Ticks cannot be told apart beyond the digits that the page stores.
    if (x[1] - x[0] < 1e-8 * Math.abs(x[0])) return;
    this.zoom(x, this.chart.link ? undefined : [plot.posToVal(top + height, "y"), plot.posToVal(top, "y")]);
  }

  /** Of this chart and those linked to it. With no range, back to the whole. */
  private zoom(x?: Range, y?: Range): void {
    const { link } = this.chart;
    for (const view of views) {
      if (view !== this && !(link && view.chart.link === link)) continue;
      view.parent.classList.toggle("zoomed", x !== undefined);
      view.show(x ?? fullRange(view.chart), y);
    }
  }

  private show(x: Range, y: Range = verticalRange(this.legend.visibleCurves, x, this.chart.logarithmic)): void {
    [this.xRange, this.yRange] = [x, y];
    this.plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    this.plot.setData([x, y]);
  }
}
