/** A black box inside the graph: a call for each of its outputs, which the generated code hands back to JavaScript. */

import { ModelError } from "../../model/error.ts";
import { type BlackBox, blackBoxOf, leavesOf } from "../../model/external.ts";
import { shown } from "../../model/fields.ts";
import { type Graph, Node, type Opaque } from "../graph/graph.ts";
import { interpreter, reachable } from "../graph/walk.ts";
import type { Arguments } from "./arguments.ts";
import { ExternalSite, mapLeaves, withNumbers } from "./external-site.ts";
import type { Transcription } from "./form.ts";

/** A given derivative is wrong if it differs from the difference quotient by this share at every sample. */
const DERIVATIVE_MISMATCH = 1e-2;

export class ExternalCall implements Opaque {
  private readonly partials: ExternalCall[] = [];

  /** `by` lists the inputs that the output is differentiated by: none, one or two. */
  constructor(
    readonly site: ExternalSite,
    private readonly output: number,
    private readonly by: readonly number[] = [],
  ) {}

  /** Whether the user gave them. Otherwise they are differences, which cost the square of the inputs in calls. */
  get hasExactSecondDerivatives(): boolean {
    return this.site.box.hessian !== undefined;
  }

  evaluate(x: readonly number[]): number {
    const { site, output } = this;
    const [i, j] = this.by;
    if (i === undefined) return site.values(x)[output];
    return (j === undefined ? site.first(x, i) : site.second(x, Math.max(i, j), Math.min(i, j)))[output];
  }

  partial(index: number): ExternalCall | undefined {
    if (this.by.length === 2) return undefined;
    this.partials[index] ??= new ExternalCall(this.site, this.output, [...this.by, index]);
    return this.partials[index];
  }
}

/** The calls of black boxes that a model's stages make. */
export function externalCallsOf({ kinds }: Transcription): ExternalCall[] {
  const roots = kinds.flatMap(({ functions: { flow, next, rows, cost } }) => [
    ...(flow?.increments ?? []),
    ...next,
    ...rows.map(({ node }) => node),
    cost,
  ]);
  return [...new Set(reachable(roots).flatMap(({ opaque }) => (opaque instanceof ExternalCall ? opaque : [])))];
}

export const usesExternal = (form: Transcription): boolean => externalCallsOf(form).length > 0;

function checkedResult({ label }: BlackBox, result: unknown): unknown {
  if (result instanceof Promise) throw new ModelError(`${label} returns a promise. It must return its result at once.`);
  return mapLeaves(result, (leaf) => {
    if (typeof leaf === "number" || typeof leaf === "boolean") return leaf;
    throw new ModelError(`${label} returns ${shown(leaf)}. It must return a number, or an array or record of numbers.`);
  });
}

/** A result at the first of the points where there is one. A branch may keep the model from calling it at the others. */
function shapeOf(box: BlackBox, args: readonly unknown[], points: readonly number[][]): unknown {
  if (box.returns !== undefined) return checkedResult(box, box.returns);
  const errors: unknown[] = [];
  for (const x of points) {
    let result: unknown;
    try {
      result = box.fn(...withNumbers(args, x));
    } catch (error) {
      errors.push(error);
      continue;
    }
    return checkedResult(box, result);
  }
  const [cause] = errors;
  const inputs = points[0].map((value) => Number(value.toPrecision(6))).join(", ");
  throw new ModelError(
    `${box.label} fails near the guess, with the inputs ${inputs}: ${cause instanceof Error ? cause.message : cause}. Change the guess; or, if a branch avoids the call there, give external the option returns.`,
    { cause },
  );
}

/** Also makes the first call of `hessian`, which refuses a result of the wrong size. */
function checkDerivatives(site: ExternalSite, points: readonly number[][]): void {
  const { box, layout } = site;
  if (box.hessian) site.second(points[0], 0, 0);
  if (box.jacobian) site.first(points[0], 0);
  if (!box.jacobian || !box.checkDerivatives) return;
  layout.typicalSizes.forEach((size, i) => {
    const samples = points.map((x) => [site.first(x, i), site.differenced(x, i), site.values(x)]);
    for (let output = 0; output < site.outputs; output++) {
      const found = samples
        .map((sample) => sample.map((vector) => vector[output]))
        .filter(([, slope]) => !Number.isNaN(slope));
      const agrees = ([given, slope, value]: number[]): boolean =>
        Math.abs(given - slope) <= DERIVATIVE_MISMATCH * Math.abs(slope) + (box.step * Math.abs(value)) / size;
      // Where the slope passes through zero, a difference quotient has no correct digit.
      const telling = found.filter(([given]) => given !== 0);
      const judged = telling.length ? telling : found.filter(([, , value]) => value !== 0);
      if (!judged.length || judged.some(agrees)) continue;
      const [given, slope] = judged[0].map((value) => Number(value.toPrecision(6)));
      throw new ModelError(
        `the derivative of output ${output} of ${box.label} by input ${layout.columns[i]} is given as ${given}, but differences give ${slope}. Correct it, or set checkDerivatives to false.`,
      );
    }
  });
}

function siteOf(box: BlackBox, args: unknown[], leaves: unknown[], points: readonly number[][]): ExternalSite {
  const inputs = leaves.filter((leaf) => leaf instanceof Node || typeof leaf === "number");
  const columns = inputs.flatMap((input, column) => (input instanceof Node ? column : []));
  const given = box.typicalSizes;
  if (given && given.length !== 1 && given.length !== inputs.length) {
    throw new ModelError(
      `${box.label} has ${inputs.length} inputs, but its typicalSize has ${given.length}. Give one for each, or one for all.`,
    );
  }
  const typicalSizes = columns.map((column, i) => {
    const seen = points.map((x) => Math.abs(x[i])).filter(Number.isFinite);
    return given?.[column] ?? given?.[0] ?? (Math.max(0, ...seen) || 1);
  });
  const shape = shapeOf(box, args, points);
  const site = new ExternalSite(box, { args, inputs: inputs.length, columns, typicalSizes, shape });
  checkDerivatives(site, points);
  return site;
}

/** Turns the calls of black boxes in one graph into nodes. Calls with the same arguments are one call. */
export class ExternalCalls {
  private readonly known = new Map<BlackBox, { leaves: unknown[]; layout: string; result: unknown }[]>();

  constructor(private readonly graph: Graph) {}

  /** What `fn` returns, with nodes for numbers; undefined unless it is a black box. `near` are points near the guess. */
  intercept(fn: unknown, given: unknown[], near: Pick<Arguments, "inputs" | "samples">): unknown {
    const box = blackBoxOf(fn);
    if (!box) return undefined;
    const args = [...given];
    // `list.map(box)` passes an index and the list too.
    if (box.fn.length === 1 && args.length === 3 && typeof args[1] === "number" && Array.isArray(args[2]))
      args.length = 1;
    const leaves: unknown[] = [];
    const layout = JSON.stringify(mapLeaves(args, (leaf) => leaves.push(leaf)));
    const nodes = leaves.filter((leaf) => leaf instanceof Node);
    if (!nodes.length) return checkedResult(box, box.fn(...args));

    const calls = this.known.get(box) ?? [];
    let call = calls.find((other) => other.layout === layout && other.leaves.every((leaf, i) => leaf === leaves[i]));
    if (!call) {
      const site = siteOf(box, args, leaves, near.samples.map(interpreter(nodes, near.inputs)));
      const outputs = leavesOf(site.layout.shape).map((_, i) => this.graph.call(new ExternalCall(site, i), nodes));
      call = { leaves, layout, result: mapLeaves(site.layout.shape, () => outputs.shift()) };
      calls.push(call);
      this.known.set(box, calls);
    }
    // The model may change the arrays that it is given.
    return mapLeaves(call.result, (node) => node);
  }
}
