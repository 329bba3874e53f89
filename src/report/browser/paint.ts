/** Paints curves within uPlot's axes. Its own series share one x array, which phases, replays and runs do not. */
import uPlot from "uplot";
import type { Chart, Curve } from "../content.ts";
import { colorName, themeColor } from "./elements.ts";

const LOOKS = {
  solid: { width: 1.8, alpha: 1, dash: [] },
  dashed: { width: 1.1, alpha: 0.85, dash: [3, 4] },
  faint: { width: 1, alpha: 0.16, dash: [] },
  limit: { width: 1, alpha: 0.75, dash: [7, 4] },
  active: { width: 8, alpha: 0.35, dash: [] },
};
const RADII = { point: 2.5, mark: 7 };
/** In pixels. A canvas gives up on a dashed path that strays much farther. */
const FARTHEST = 1e5;

function trace(plot: uPlot, { x, y, draw, look }: Curve): Path2D {
  const path = new Path2D();
  const across = (i: number): number => plot.valToPos(x[i] ?? Number.NaN, "x", true);
  const floor = plot.valToPos(0, "y", true);
  let lastTop: number | undefined;
  for (let i = 0; i < y.length; i++) {
    const [left, level] = [across(i), plot.valToPos(y[i] ?? Number.NaN, "y", true)];
    const top = Math.max(-FARTHEST, Math.min(FARTHEST, level));
    if (y[i] === null || !Number.isFinite(left + level)) {
      lastTop = undefined;
    } else if (draw === "bars") {
      path.rect(left + 0.5, top, Math.max(1, across(i + 1) - left - 1), floor - top);
    } else if (draw === "points") {
      path.moveTo(left, top);
      path.arc(left, top, RADII[look === "active" ? "mark" : "point"] * uPlot.pxRatio, 0, 2 * Math.PI);
    } else {
      // With a round cap, even a lone point shows.
      if (lastTop === undefined) path.moveTo(left - 0.01, top);
      else if (draw === "step") path.lineTo(left, lastTop);
      path.lineTo(left, top);
      lastTop = top;
    }
  }
  return path;
}

function paintCurve(plot: uPlot, curve: Curve): void {
  const { ctx } = plot;
  const { width, alpha, dash } = LOOKS[curve.look ?? "solid"];
  ctx.fillStyle = ctx.strokeStyle = themeColor(colorName(curve));
  if (curve.draw === "points" || curve.draw === "bars") {
    ctx.globalAlpha = curve.look === "faint" ? 0.35 : 0.8;
    ctx.fill(trace(plot, curve));
    return;
  }
  ctx.globalAlpha = alpha;
  ctx.lineWidth = width * uPlot.pxRatio;
  ctx.lineCap = dash.length ? "butt" : "round";
  ctx.lineJoin = "round";
  ctx.setLineDash(dash.map((length) => length * uPlot.pxRatio));
  ctx.stroke(trace(plot, curve));
}

/** A label is left out where the next mark leaves it no room. */
function paintMarks(plot: uPlot, marks: NonNullable<Chart["marks"]>): void {
  const { ctx, bbox } = plot;
  const gap = 4 * uPlot.pxRatio;
  ctx.fillStyle = themeColor("muted");
  ctx.font = `${10 * uPlot.pxRatio}px system-ui, sans-serif`;
  ctx.textAlign = "left";
  ctx.textBaseline = "bottom";
  const places = marks.map(({ x }) => Math.min(Math.round(plot.valToPos(x, "x", true)), bbox.left + bbox.width));
  marks.forEach(({ label = "" }, i) => {
    const left = Math.max(places[i], bbox.left);
    const room = (places[i + 1] ?? bbox.left + bbox.width) - left;
    ctx.globalAlpha = 0.5;
    if (left > bbox.left && left < bbox.left + bbox.width) ctx.fillRect(left, bbox.top, uPlot.pxRatio, bbox.height);
    ctx.globalAlpha = 1;
    if (ctx.measureText(label).width + gap < room) ctx.fillText(label, left, bbox.top - gap / 2);
  });
}

export function paint(plot: uPlot, curves: readonly Curve[], marks: Chart["marks"] = []): void {
  const { ctx, bbox } = plot;
  ctx.save();
  paintMarks(plot, marks);
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  for (const curve of curves) paintCurve(plot, curve);
  ctx.restore();
}
