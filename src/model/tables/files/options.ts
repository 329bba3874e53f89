import { checkChoice, checkFields, checkOptionalText, wrongValue } from "../../fields.ts";
import { INTERPOLATIONS, type Interpolation } from "../spline-form.ts";

/** What is not given is worked out from the file. */
export interface TableFileOptions {
  /** The headings of the axis columns, in the order of the table's arguments. Units in brackets may be left out. */
  axes?: readonly string[];
  /** `"points"` has one row for each point. `"grid"` has one axis down its left margin and one along its top. */
  layout?: "points" | "grid";
  /** One character. A space stands for any run of spaces and tabs. */
  delimiter?: string;
  decimal?: "." | ",";
  /** A `TextDecoder` label such as `"shift_jis"`, for a file that is neither Unicode nor Windows-1252. */
  encoding?: string;
  /** As in `table`. */
  interpolation?: Interpolation;
}

export interface ReadTableOptions extends TableFileOptions {
  /** The heading of the value column. */
  value?: string;
  /** For messages. The default is the value's heading, or a grid's file name. */
  name?: string;
}

const FILE_FIELDS = ["axes", "layout", "delimiter", "decimal", "encoding", "interpolation"];

export function checkOptions(caller: "readTable" | "readTables", given: unknown): ReadTableOptions {
  const known = caller === "readTable" ? [...FILE_FIELDS, "value", "name"] : FILE_FIELDS;
  const options = checkFields(`The second argument of ${caller}`, given, known);
  const where = (field: string): string => `In ${caller}, the option ${field}`;
  const { axes, layout, delimiter, decimal, interpolation } = options;
  for (const field of ["value", "name", "encoding"]) checkOptionalText(where(field), options[field]);
  if (layout !== undefined) checkChoice(where("layout"), layout, ["points", "grid"]);
  if (interpolation !== undefined) checkChoice(where("interpolation"), interpolation, INTERPOLATIONS);
  if (decimal !== undefined) checkChoice(where("decimal"), decimal, [".", ","]);
  if (delimiter !== undefined && !(typeof delimiter === "string" && /^[^"\r\n]$/.test(delimiter))) {
    throw wrongValue(where("delimiter"), delimiter, 'one character, such as ";"');
  }
  if (
    axes !== undefined &&
    !(Array.isArray(axes) && axes.length > 0 && axes.every((axis) => typeof axis === "string"))
  ) {
    throw wrongValue(where("axes"), axes, 'an array of headings, such as ["mach", "alpha"]');
  }
  return options;
}
