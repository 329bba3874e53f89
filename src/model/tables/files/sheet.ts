/** A table as one record for each point, whichever layout its file has. */

export interface Point {
  line: number;
  /** One for each heading; those at the end may be absent. */
  cells: string[];
}

export interface Sheet {
  file: string;
  /** A grid has three columns: its left margin, its top margin and the value. */
  layout: "points" | "grid";
  hasHeader: boolean;
  headings: string[];
  points: Point[];
}
