/** One call of a black box in a model, as a function from a flat vector of its unknown inputs to a flat vector. */

import { ModelError } from "../../model/error.ts";
import { type AnyFunction, type BlackBox, leavesOf } from "../../model/external.ts";
import { isList, shown } from "../../model/fields.ts";
import { Node } from "../graph/graph.ts";
import { Differences } from "./differences.ts";

type Vector = readonly number[];

/** The code asks for each output and derivative on its own, while it works on the points of two stages. */
const POINTS_REMEMBERED = 256;

/** A copy of arrays and records, with each node or other leaf replaced. */
export function mapLeaves(value: unknown, replace: (leaf: unknown) => unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof Node) return replace(value);
  if (isList(value)) return Array.from(value, (part) => mapLeaves(part, replace));
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, mapLeaves(part, replace)]));
}

/** The arguments, with the entries of x in place of their nodes. */
export function withNumbers(args: readonly unknown[], x: Vector): unknown[] {
  let next = 0;
  return mapLeaves(args, (leaf) => (leaf instanceof Node ? x[next++] : leaf)) as unknown[];
}

/** The numbers of a result in the order of `shape`, whatever the order of its own fields. */
function readAs(shape: unknown, result: unknown, numbers: number[] = []): number[] {
  if (typeof shape !== "object" || shape === null) {
    if (typeof result !== "number" && typeof result !== "boolean")
      throw new Error(`it returned ${shown(result)} where it had returned a number`);
    numbers.push(Number(result));
  } else
    for (const [key, part] of Object.entries(shape)) readAs(part, (result as Record<string, unknown>)?.[key], numbers);
  return numbers;
}

/** What is known at one point. Each part is worked out when it is first asked for, for all outputs at once. */
interface Point {
  x: Vector;
  values?: Vector;
  failure?: string;
  jacobian?: Vector;
  hessian?: Vector;
  slopes?: Differences;
  bends?: Differences;
  /** By input, and by pair of inputs. */
  first: Vector[];
  second: Vector[];
}

const words = new Int32Array(2);
const double = new Float64Array(words.buffer);

function hashOf(x: Vector): number {
  let hash = 0;
  for (const value of x) {
    double[0] = value;
    hash = Math.imul(Math.imul(hash ^ words[0], 0x01000193) ^ words[1], 0x01000193);
  }
  return hash;
}

export interface SiteLayout {
  /** With a node for each unknown input. */
  args: readonly unknown[];
  /** How many inputs there are, constant ones included, and which of them are the unknown ones. */
  inputs: number;
  columns: readonly number[];
  /** Of the unknown inputs. */
  typicalSizes: Vector;
  /** A result, with arrays for all lists. */
  shape: unknown;
}

export class ExternalSite {
  readonly outputs: number;
  /** What the function threw, for the first value that was asked for since this was cleared. */
  failure?: string;
  private recent = new Map<number, Point>();
  private older = new Map<number, Point>();

  constructor(
    readonly box: BlackBox,
    readonly layout: SiteLayout,
  ) {
    this.outputs = leavesOf(layout.shape).length;
  }

  values(x: Vector): Vector {
    const point = this.pointAt(x);
    point.values ??= this.call(x, point);
    this.failure ??= point.failure;
    return point.values;
  }

  /** The derivative of every output by input i. */
  first(x: Vector, i: number): Vector {
    const point = this.pointAt(x);
    point.first[i] ??= this.box.jacobian ? this.column(this.jacobianAt(point), i) : this.differenced(x, i);
    return point.first[i];
  }

  differenced(x: Vector, i: number): Vector {
    const point = this.pointAt(x);
    point.slopes ??= this.around(x, (near) => this.call(near), this.values(x), this.box.step);
    return point.slopes.first(i);
  }

  /** With j ≤ i. */
  second(x: Vector, i: number, j: number): Vector {
    const point = this.pointAt(x);
    const pair = (i * (i + 1)) / 2 + j;
    point.second[pair] ??= this.secondAt(point, i, j);
    return point.second[pair];
  }

  /** A derivative that the user gave: `inputs` to the power `order` numbers for each output. NaN if it throws. */
  private given(fn: AnyFunction, order: 1 | 2, x: Vector): Vector {
    const { args, inputs } = this.layout;
    const count = this.outputs * inputs ** order;
    let found: unknown[];
    try {
      found = leavesOf(fn(...withNumbers(args, x)));
    } catch {
      return new Array(count).fill(Number.NaN);
    }
    if (found.length === count) return found.map(Number);
    const each = order === 1 ? `${inputs}` : `${inputs} × ${inputs}`;
    throw new ModelError(
      `The ${order === 1 ? "gradient or jacobian" : "hessian"} of ${this.box.label} returns ${found.length} numbers. It must return ${each} for each output, ${count} in all.`,
    );
  }

  private secondAt(point: Point, i: number, j: number): Vector {
    const { jacobian, hessian, step } = this.box;
    const { inputs, columns } = this.layout;
    const { x } = point;
    if (hessian) {
      point.hessian ??= this.given(hessian, 2, x);
      return point.hessian.filter((_, at) => at % inputs ** 2 === columns[i] * inputs + columns[j]);
    }
    if (jacobian) {
      point.bends ??= this.around(x, (near) => this.given(jacobian, 1, near), this.jacobianAt(point), step);
      return this.column(point.bends.first(i), j).map((value) => (Number.isFinite(value) ? value : 0));
    }
    // If ∛ε suits a first difference, ∜ε suits a second.
    point.bends ??= this.around(x, (near) => this.call(near), this.values(x), step ** 0.75);
    return point.bends.second(i, j);
  }

  private jacobianAt(point: Point): Vector {
    point.jacobian ??= this.given(this.box.jacobian as AnyFunction, 1, point.x);
    return point.jacobian;
  }

  private column(jacobian: Vector, i: number): Vector {
    const { inputs, columns } = this.layout;
    return Array.from({ length: this.outputs }, (_, output) => jacobian[output * inputs + columns[i]]);
  }

  private around(x: Vector, f: (x: Vector) => Vector, centre: Vector, share: number): Differences {
    const steps = x.map((value, i) => share * Math.max(Math.abs(value), this.layout.typicalSizes[i]));
    return new Differences(f, x, centre, steps);
  }

  /** A throw becomes NaN, from which the solver backs away. */
  private call(x: Vector, point?: Point): Vector {
    try {
      if (!x.some(Number.isNaN)) return readAs(this.layout.shape, this.box.fn(...withNumbers(this.layout.args, x)));
    } catch (error) {
      if (point) point.failure = `${this.box.label} failed: ${error instanceof Error ? error.message : error}`;
    }
    return new Array(this.outputs).fill(Number.NaN);
  }

  private pointAt(x: Vector): Point {
    const hash = hashOf(x);
    const known = this.recent.get(hash) ?? this.older.get(hash);
    if (known?.x.every((value, i) => Object.is(value, x[i]))) return known;
    if (this.recent.size >= POINTS_REMEMBERED) [this.older, this.recent] = [this.recent, new Map()];
    const point: Point = { x: [...x], first: [], second: [] };
    this.recent.set(hash, point);
    return point;
  }
}
