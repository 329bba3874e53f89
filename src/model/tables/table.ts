/** Tabulated data as a smooth function. */
import { ModelError } from "../error.ts";
import {
  checkChoice,
  checkFields,
  checkFinite,
  checkOptionalText,
  entriesOf,
  isList,
  member,
  shown,
  wrongValue,
} from "../fields.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import { evaluateSpline } from "./spline-evaluate.ts";
import { fitSpline, type GridAxis } from "./spline-fit.ts";
import { INTERPOLATIONS, type Interpolation, type Spline } from "./spline-form.ts";

export { evaluateSpline };

const SPLINE = Symbol.for("apsis.spline");

/** A function of one number for each axis, in order. */
export type Table = (...coordinates: number[]) => number;

export type TableValues = readonly number[] | Float64Array | readonly TableValues[];

export interface TableSpec {
  /** For messages. */
  name?: string;
  /** The points of each axis, rising or falling. */
  axes: Record<string, readonly number[] | Float64Array>;
  /** Nested arrays, first axis outermost. */
  values: TableValues;
  /** `"cubic"` (the default) is the smoothest, `"monotone"` never overshoots, and `"linear"` has a kink at each point. */
  interpolation?: Interpolation;
}

interface DeclaredAxis extends GridAxis {
  isReversed: boolean;
}

/**
 * A spline through gridded data, extended linearly outside. By default it is the tensor-product cubic with not-a-knot
 * ends, of a lower degree on an axis with fewer than four points.
 * @throws ModelError if an axis is out of order or the values do not fill the grid.
 */
export function table(spec: TableSpec): Table {
  const label = tableLabel(spec?.name);
  const fields = checkFields(`The argument of ${label}`, spec, ["axes", "values", "name", "interpolation"]);
  const interpolation = checkChoice(`In ${label}, interpolation`, fields.interpolation ?? "cubic", INTERPOLATIONS);
  const name = checkOptionalText(`In ${label}, name`, fields.name);
  const where = `In ${label}, axes`;
  const axes = entriesOf(where, fields.axes, "a record of points by axis, such as { mach: [0, 1, 2] }").map(
    ([axis, points]) => checkAxis(member(where, axis), axis, points),
  );
  if (axes.length === 0) throw new ModelError(`${where} is empty. Give at least one axis.`);
  checkGridSize(`In ${label}`, axes);
  return tableOnGrid(axes, flatValues(`In ${label}, values`, fields.values, axes), name, interpolation);
}

/** The spline behind a table, from any copy of the package; undefined for anything else. */
export function splineOf(value: unknown): Spline | undefined {
  return typeof value === "function" ? (value as { [SPLINE]?: Spline })[SPLINE] : undefined;
}

export function checkGridSize(where: string, axes: readonly GridAxis[]): void {
  checkLimit(`${where}, there are`, axes.length, LIMITS.tableDimensions, "axes");
  for (const { name, points } of axes) {
    checkLimit(`${where}, axis ${shown(name)} has`, points.length, LIMITS.axisPoints, "points");
  }
  const size = axes.reduce((product, { points }) => product * points.length, 1);
  checkLimit(`${where}, the grid has`, size, LIMITS.tablePoints, "points");
}

/** A table from checked data: rising axes, and finite values with the first axis outermost. */
export function tableOnGrid(
  axes: readonly GridAxis[],
  values: ArrayLike<number>,
  name?: string,
  interpolation: Interpolation = "cubic",
): Table {
  if (interpolation === "monotone") {
    const count = values.length * 2 ** axes.filter(({ points }) => points.length > 1).length;
    checkLimit(
      `In ${tableLabel(name)}, monotone interpolation doubles the points of each axis, to`,
      count,
      LIMITS.tablePoints,
      "in all",
    );
  }
  const spline = { ...fitSpline(axes, values, interpolation), name };
  if (!spline.coefficients.every(Number.isFinite) || !spline.axes.every(({ basis }) => basis.every(Number.isFinite))) {
    throw new ModelError(
      `In ${tableLabel(name)}, the spline overflows. Rescale its axes or values to moderate numbers.`,
    );
  }
  return Object.defineProperties(lookUp(spline), { name: { value: name ?? "table" }, [SPLINE]: { value: spline } });
}

function lookUp(spline: Spline): Table {
  const arity = spline.axes.length;
  return (...x) => {
    // `points.map(table)` passes an index and the array too.
    if (arity === 1 && x.length === 3 && isList(x[2])) x.length = 1;
    if (x.length === arity && x.every((coordinate) => typeof coordinate === "number")) return evaluateSpline(spline, x);
    const axes = spline.axes.map(({ name }) => name).join(", ");
    throw new ModelError(
      `A call of ${tableLabel(spline.name)} has (${x.map(shown).join(", ")}). Pass one number for each axis: (${axes}).`,
    );
  };
}

function tableLabel(name: unknown): string {
  return typeof name === "string" ? `table ${JSON.stringify(name)}` : "the table";
}

function checkAxis(where: string, name: string, given: unknown): DeclaredAxis {
  if (!isList(given) || given.length === 0) throw wrongValue(where, given, "an array of at least one number");
  checkLimit(`${where} has`, given.length, LIMITS.axisPoints, "points");
  const points = Array.from(given, (x, i) => checkFinite(`${where}[${i}]`, x));
  const isReversed = points[points.length - 1] < points[0];
  for (let i = 1; i < points.length; i++) {
    if (points[i] === points[i - 1]) {
      throw new ModelError(
        `${where} repeats ${points[i]} at index ${i}. Remove one; for a jump, use a table for each side.`,
      );
    }
    if (points[i] < points[i - 1] !== isReversed) {
      throw new ModelError(
        `${where} is out of order: ${points[i]} follows ${points[i - 1]} at index ${i}. ` +
          "Correct the point, or sort the axis together with its values.",
      );
    }
  }
  return { name, points: isReversed ? points.reverse() : points, isReversed };
}

/** Flattens nested values into the order of the rising axes. */
function flatValues(where: string, values: unknown, axes: readonly DeclaredAxis[]): number[] {
  const flat: number[] = [];
  const visit = (place: string, list: unknown, depth: number): void => {
    const { name, points, isReversed } = axes[depth];
    if (!isList(list) || list.length !== points.length) {
      const wanted = `an array of ${points.length}, one for each point of axis ${shown(name)}`;
      throw wrongValue(place, list, axes.length > 1 ? `${wanted}; the first axis is outermost` : wanted);
    }
    for (let step = 0; step < points.length; step++) {
      const i = isReversed ? points.length - 1 - step : step;
      const value = list[i];
      if (depth + 1 < axes.length) visit(`${place}[${i}]`, value, depth + 1);
      else flat.push(Number.isFinite(value) ? (value as number) : checkFinite(`${place}[${i}]`, value));
    }
  };
  visit(where, values, 0);
  return flat;
}
