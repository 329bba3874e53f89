/** What a report holds, as plain data. `pageHtml` turns it into a page. Every string is shown as text, never as markup. */

export interface Page {
  title: string;
  /** Beside the title. */
  badge?: { text: string; tone: Tone };
  /** Above the first section. */
  lead: Block[];
  /** One with no blocks is left out. */
  sections: Section[];
}

export interface Section {
  title: string;
  blocks: Block[];
}

export type Tone = "good" | "warning" | "bad";

export type Block =
  /** With a tone, it stands in a coloured box. */
  | { kind: "text"; text: string; tone?: Tone }
  /** A row of headline numbers. */
  | { kind: "figures"; figures: { label: string; value: string | number }[] }
  /** Numbers are rounded to six digits and aligned to the right. */
  | { kind: "table"; caption?: string; head: string[]; rows: (string | number)[][] }
  /** A grid that fits the window. */
  | { kind: "charts"; charts: Chart[] }
  | Explorer;

/** A chart of any quantity against any other, with a menu for each axis. */
export interface Explorer {
  kind: "explorer";
  /** All of one length. */
  quantities: { label: string; values: Numbers }[];
  /** The indices of those shown at first. */
  x: number;
  y: number;
  draw: "line" | "points";
  /** Runs of the values, such as phases, each in its own colour. `end` is exclusive. */
  parts?: { label: string; start: number; end: number }[];
}

/** A value that is null or not finite leaves a gap. */
export type Numbers = readonly (number | null)[];

export interface Chart {
  title: string;
  /** Of the vertical axis. */
  unit?: string;
  xLabel: string;
  /** Painted in order. Each has x values of its own. */
  curves: Curve[];
  /** Charts with the same link share their cursor and their zoom, which is along x alone. Their x values must rise. */
  link?: string;
  logarithmic?: boolean;
  /** Vertical lines, such as the starts of phases. */
  marks?: { x: number; label?: string }[];
}

export interface Curve {
  /** Curves with the same label share one entry in the legend. One with none is not listed. */
  label?: string;
  x: Numbers;
  y: Numbers;
  /** "step" holds each y until the next x. "bars" fills from 0 to y[i] between x[i] and x[i + 1]. A line by default. */
  draw?: "line" | "step" | "points" | "bars";
  /**
   * Solid by default. "faint" is for one of hundreds of runs, and "active" for a broad highlight or a large point. A "dashed" curve
   * or a "limit" widens the vertical axis only where it lies near the others.
   */
  look?: "dashed" | "faint" | "limit" | "active";
  /** An index into the palette, 0 by default, or a colour with a meaning. */
  color?: number | Tone | "ink";
}
