import { types } from "node:util";
import { Node } from "../graph/graph.ts";
import { interpreter, operationCount } from "../graph/walk.ts";
import { TraceError } from "./error.ts";
import { nodesIn } from "./result.ts";
import { type Rounding, roundingErrors } from "./rounding.ts";
import { type Callable, isList, isObject } from "./values.ts";

/** Differences below this need no analysis. */
const RELATIVE_TOLERANCE = 1e-7;

/** The values of the inputs, in order. */
type Sample = ArrayLike<number>;

interface Difference {
  readonly path: string;
  readonly actual: unknown;
  readonly traced: unknown;
}

/** Compares a trace with the untouched function on numbers. */
export class Agreement {
  private readonly roots: Node[];
  private readonly places: Map<Node, number>;
  private readonly evaluate: (sample: Sample) => number[];
  private readonly argumentsAt: (sample: Sample) => unknown;
  private values: number[] = [];
  /** The last sample at which the two agreed, and the numbers that the function gave. */
  private agreed?: { sample: Sample; numbers: number[] };
  /** For each root, the last difference that rounding accounted for, twice over. It spares the next analysis. */
  private readonly excused: number[];

  constructor(
    private readonly fn: Callable,
    args: unknown[],
    private readonly traced: unknown,
    readonly inputs: readonly Node[],
    private readonly hasSingles = false,
  ) {
    this.roots = [...nodesIn(traced)];
    this.places = new Map(this.roots.map((root, place) => [root, place]));
    this.excused = this.roots.map(() => 0);
    this.evaluate = interpreter(this.roots, inputs);
    const indices = new Map(inputs.map((input, i) => [input, i]));
    this.argumentsAt = copier(args, (node) => {
      const index = indices.get(node);
      return index === undefined ? (sample) => interpreter([node], inputs)(sample)[0] : (sample) => sample[index];
    });
  }

  /** Of one comparison, in operations. */
  get work(): number {
    return operationCount(this.roots) + this.inputs.length;
  }

  /**
   * How the two differ, as in `gives 2 for x, but its trace gives 3`. A value that the function makes NaN is skipped,
   * and so is one that rounding could account for. It throws what the function throws.
   */
  differenceAt(sample: Sample, { trustsZeros }: Pick<Rounding, "trustsZeros"> = {}): string | undefined {
    const { fn, roots, inputs, hasSingles, excused } = this;
    const actual = fn(...(this.argumentsAt(sample) as unknown[]));
    this.values = this.evaluate(sample);
    let errors: number[] | undefined;
    for (const difference of this.differences(actual, this.traced, "", [])) {
      if (!(difference.traced instanceof Node)) return described(difference, difference.traced);
      errors ??= roundingErrors(roots, inputs, sample, { hasSingles, trustsZeros });
      const place = this.places.get(difference.traced) as number;
      const distance = Math.abs(Number(difference.actual) - this.values[place]);
      if (errors[place] === Number.POSITIVE_INFINITY) continue;
      if (!(distance <= errors[place])) return described(difference, this.values[place]);
      excused[place] = Math.min(2 * distance, errors[place]);
    }
    this.agreed = { sample, numbers: numbersIn(actual, []) };
    return undefined;
  }

  /** Whether the function still gives what it gave when the two last agreed. It costs one call and no trace. */
  isUnchanged(): boolean {
    if (!this.agreed) return false;
    const { fn, agreed } = this;
    try {
      const numbers = numbersIn(fn(...(this.argumentsAt(agreed.sample) as unknown[])), []);
      return numbers.length === agreed.numbers.length && numbers.every((x, i) => Object.is(x, agreed.numbers[i]));
    } catch {
      return false;
    }
  }

  private differences(actual: unknown, traced: unknown, path: string, found: Difference[]): Difference[] {
    if (traced instanceof Node || typeof traced === "number") {
      if (!this.isClose(actual, traced)) found.push({ path, actual, traced });
    } else if (Array.isArray(traced)) {
      if (isList(actual) && actual.length === traced.length)
        for (let i = 0; i < traced.length; i++) {
          if (!this.isClose(actual[i], traced[i])) this.differences(actual[i], traced[i], `${path}[${i}]`, found);
        }
      else if (actual !== undefined) found.push({ path, actual, traced });
    } else if (isObject(traced) && isObject(actual)) {
      for (const key of [...Object.keys(traced), ...Object.keys(actual).filter((name) => !(name in traced))]) {
        const [given, expected] = [Reflect.get(actual, key), Reflect.get(traced, key)];
        if (!this.isClose(given, expected)) this.differences(given, expected, path ? `${path}.${key}` : key, found);
      }
    } else if (actual !== traced && !(isObject(traced) && actual === undefined)) found.push({ path, actual, traced });
    return found;
  }

  /** False unless the trace gives a number. */
  private isClose(given: unknown, traced: unknown): boolean {
    const place = this.places.get(traced as Node);
    const expected = place === undefined ? traced : this.values[place];
    // An index out of range gives undefined in the function and NaN in the graph.
    const actual = typeof given === "boolean" || given === undefined ? Number(given) : given;
    // Where the trace has no real value, a library may give a complex one.
    if (typeof actual !== "number" || typeof expected !== "number") return Number.isNaN(expected);
    const allowed =
      RELATIVE_TOLERANCE * Math.min(Math.abs(actual), Math.abs(expected)) + (this.excused[place ?? -1] ?? 0);
    return Number.isNaN(actual) || actual === expected || Math.abs(actual - expected) <= allowed;
  }

  /** Refuses a trace that differs at any of the samples. One where the function throws is skipped. */
  check(samples: readonly Sample[]): this {
    for (const sample of samples) {
      let difference: string | undefined;
      try {
        difference = this.differenceAt(sample);
      } catch {
        continue;
      }
      if (difference) throw new TraceError(`The function ${difference}. ${CAUSES}`);
    }
    return this;
  }
}

function numbersIn(value: unknown, found: number[]): number[] {
  if (typeof value === "number") found.push(value);
  else if (isList(value)) for (let i = 0; i < value.length; i++) numbersIn(value[i], found);
  else if (typeof value === "object")
    for (const key in value) numbersIn((value as Record<string, unknown>)[key], found);
  return found;
}

const CAUSES =
  "A model must depend only on its arguments and on constants: look for state kept between calls (a counter, a " +
  "running total), Math.random or Date. If there is none, wrap the computation in external(...).";

function described({ path, actual }: Difference, traced: unknown): string {
  const show = (value: unknown): string =>
    isList(value) ? `an array of ${value.length}` : isObject(value) ? "an object" : String(value);
  return `gives ${show(actual)} for ${path || "its result"}, but its trace gives ${show(traced)}`;
}

/** The fields that can be read: a record's getters may throw for names that are not available. */
function fieldsOf(object: object): [string, unknown][] {
  return Object.getOwnPropertyNames(object).flatMap((key): [string, unknown][] => {
    try {
      return [[key, Reflect.get(object, key)]];
    } catch {
      return [];
    }
  });
}

type Reader = (sample: Sample) => unknown;

/** Makes copies of a value, with a number in the place of each node. */
function copier(value: unknown, readerOf: (node: Node) => Reader): Reader {
  if (value instanceof Node) return readerOf(value);
  if (Array.isArray(value)) {
    const entries = value.map((entry) => copier(entry, readerOf));
    return (sample) => entries.map((entry) => entry(sample));
  }
  if (typeof value !== "object" || value === null || isList(value)) return () => value;
  const fields = fieldsOf(value).map(([key, field]) => ({ key, read: copier(field, readerOf) }));
  const copy = (sample: Sample): object => {
    const record: Record<string, unknown> = {};
    for (const { key, read } of fields) record[key] = read(sample);
    return record;
  };
  if (!types.isProxy(value)) return copy;
  // A proxy may answer for names that it does not list.
  return (sample) =>
    new Proxy(copy(sample), {
      get: (known, key) => (key in known ? Reflect.get(known, key) : copier(Reflect.get(value, key), readerOf)(sample)),
    });
}
