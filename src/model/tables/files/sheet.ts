/** A table as one record for each point, whichever layout its file has. */

import type { Row } from "./rows.ts";

export interface Point {
  line: number;
  /** One for each heading; those at the end may be absent. */
  cells: string[];
}

export interface Body {
  file: string;
  /** A grid has three columns: its left margin, its top margin and the value. */
  layout: "points" | "grid";
  /** The row of headings, or a grid's top margin. */
  header?: Row;
  headings: string[];
  points: Point[];
}

export interface Sheet extends Body {
  /** Those that hold no points: titles, headers, notes and comments. */
  otherRows: Row[];
}
