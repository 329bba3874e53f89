/** What the values of the controls say about the grid: where they switch, and where a hold follows them poorly. */

import type { Grid } from "../../compiler/transcribe/staging.ts";
import { entriesOf, type FlownPhase, type Scales } from "../../solution/replay/flown-phase.ts";

/** A control whose range is below this share of its scale counts as constant. */
const LEAST_RANGE = 1e-3;
/** A switch covers this share of the control's range, and is this many times the changes beside it. */
const SWITCH = { share: 0.2, contrast: 5 };

/** In shares of the phase. */
export interface Switch {
  at: number;
  /** The width of the cell that it falls in or beside. */
  uncertainty: number;
}

export interface ControlShape {
  switches: Switch[];
  /** For each stage, ∫ (error of the hold)² as a share of the control's variance: of held and of linear controls. */
  held: number[];
  linear: number[];
}

/** The smaller size of two numbers, which a jump on one side only does not raise. */
const lesser = (a: number, b: number): number => Math.min(Math.abs(a ?? b), Math.abs(b ?? a)) || 0;

/** Value i fills the cell from edges[i] to edges[i + 1]. A switch goes where it keeps the integral over its cell. */
function switchesIn(values: readonly number[], edges: readonly number[], range: number): Switch[] {
  const change = (from: number, to: number): number => Math.abs(values[to] - values[from]) || 0;
  const width = (i: number): number => edges[i + 1] - edges[i];
  const switches: Switch[] = [];
  for (let i = 1; i < values.length - 1; i++) {
    const jump = change(i - 1, i + 1);
    const beside = change(i - 2, i - 1) + change(i + 1, i + 2);
    const before = (values[i + 1] - values[i]) / (values[i + 1] - values[i - 1]);
    if (jump < SWITCH.share * range || jump < SWITCH.contrast * beside || before < -0.1 || before > 1.1) continue;
    const share = Math.min(1, Math.max(0, before));
    // A switch on an edge may belong in the cell on either side.
    const neighbour = share < 0.1 ? width(i - 1) : share > 0.9 ? width(i + 1) : 0;
    switches.push({ at: edges[i] + share * width(i), uncertainty: Math.max(width(i), neighbour) });
    i++;
  }
  return switches;
}

/** The differences of the values over those of their places. */
const slopesOf = (values: readonly number[], places: readonly number[]): number[] =>
  values.slice(1).map((value, i) => (value - values[i]) / (places[i + 1] - places[i]));

export function controlShapeOf(phase: FlownPhase, grid: Grid, scales: Scales): ControlShape {
  const nodes = [...grid];
  const widths = nodes.slice(1).map((s, stage) => s - nodes[stage]);
  const middles = widths.map((width, stage) => nodes[stage] + width / 2);
  const atNodes = nodes.map((_, node) => phase.controlsAt(node));
  const shape: ControlShape = { switches: [], held: widths.map(() => 0), linear: widths.map(() => 0) };
  const { controls } = phase.phase;

  entriesOf(controls).forEach((entry, j) => {
    const isLinear = controls.some(({ hold, entries }) => hold && entries.includes(entry));
    const values = atNodes.slice(0, isLinear ? undefined : -1).map((u) => u[j]);
    const range = values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
    if (!(range > LEAST_RANGE * scales.controls[j])) return;
    const edges = isLinear ? [0, ...middles, 1] : nodes;
    shape.switches.push(...switchesIn(values, edges, range));

    const integral = (of: (value: number) => number): number =>
      values.reduce((sum, value, i) => sum + of(value) * (edges[i + 1] - edges[i]), 0);
    const mean = integral((value) => value);
    const variance = integral((value) => (value - mean) ** 2);
    // The best constant misses by u′²h³/12, and the best line by u″²h⁵/720.
    const derivatives = isLinear ? slopesOf(slopesOf(values, nodes), middles) : slopesOf(values, middles);
    widths.forEach((h, stage) => {
      const squared = lesser(derivatives[stage - 1], derivatives[stage]) ** 2 / variance;
      if (isLinear) shape.linear[stage] += (squared * h ** 5) / 720;
      else shape.held[stage] += (squared * h ** 3) / 12;
    });
  });
  return shape;
}
