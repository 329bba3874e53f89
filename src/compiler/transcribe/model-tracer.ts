/** Traces a model's functions, checks each trace against the function itself, and reports faults in the user's names. */

import type { ModelFunction } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { suggest } from "../../model/suggest.ts";
import { splineOf } from "../../model/tables/table.ts";
import { checkRoomForGradient } from "../graph/dry-run.ts";
import { type Graph, GraphTooLarge, Node } from "../graph/graph.ts";
import { Agreement } from "../trace/agreement.ts";
import { NoInspector } from "../trace/source/inspector.ts";
import { TraceError, Tracer } from "../trace/tracer.ts";
import type { Traits } from "../trace/traits.ts";
import type { Arguments } from "./arguments.ts";
import { ExternalCalls } from "./external-call.ts";
import type { Trace } from "./form.ts";
import { asNode } from "./results.ts";
import { SplineCall } from "./spline-call.ts";

export class ModelTracer {
  private readonly tracer: Tracer;
  /** Points near the guess, for the function that is being traced. */
  private near: Pick<Arguments, "inputs" | "samples"> = { inputs: [], samples: [] };

  /** It adds each function that it traces to `traces`. */
  constructor(
    readonly graph: Graph,
    private readonly traces: Trace[],
    private readonly data: readonly Node[],
  ) {
    const externals = new ExternalCalls(graph);
    this.tracer = new Tracer(graph, {
      data: new Set(data),
      intercept: (fn, args) => tableCall(graph, fn, args) ?? externals.intercept(fn, args, this.near),
    });
  }

  /** `where` names the function, as in `In phase "burn", dynamics`. `refuse` throws for a name that the record lacks. */
  trace(
    where: string,
    fn: ModelFunction,
    { record, inputs, samples, site }: Arguments<unknown>,
    refuse?: (name: string) => void,
  ): unknown {
    this.near = { inputs, samples };
    try {
      const traced = this.tracer.trace(fn, [strictRecord(where, fn, record, refuse)]);
      // With no data, every input is an unknown.
      if (!this.data.length && traced instanceof Node) checkRoomForGradient(this.graph, traced);
      const traits = this.tracer.traits as Traits;
      const agreement = new Agreement(fn, [record], traced, inputs, traits.hasSingles).check(samples);
      this.traces.push({ ...traits, where, agreement, site });
      return traced;
    } catch (error) {
      throw asModelError(where, error);
    }
  }

  /** Refuses unknown names in a function that only ever runs on numbers. It may well fail otherwise away from a solution. */
  checkNames(where: string, fn: ModelFunction, { record, inputs, samples }: Arguments): void {
    const numberOf = (node: Node): number => samples[0][inputs.indexOf(node)];
    const numbers = Object.entries(record).map(([name, value]) => [
      name,
      Array.isArray(value) ? value.map(numberOf) : numberOf(value),
    ]);
    try {
      fn(strictRecord(where, fn, Object.fromEntries(numbers)));
    } catch (error) {
      if (error instanceof ModelError) throw asModelError(where, error);
    }
  }

  close(): void {
    this.tracer.close();
  }
}

function asModelError(where: string, error: unknown): ModelError {
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof ModelError && message.startsWith(where)) return error;
  if (error instanceof NoInspector) return new ModelError(message);
  if (error instanceof GraphTooLarge)
    return new ModelError(
      `${where} takes ${message}, with its derivatives. Simplify it, or move repeated work into stages.`,
    );
  const verb = error instanceof TraceError ? "cannot be traced" : "threw an error";
  return new ModelError(`${where} ${verb}: ${message}`, { cause: error });
}

/** A record that refuses unknown names, unless the function has a default for them. */
export function strictRecord<Value>(
  where: string,
  fn: ModelFunction,
  record: Record<string, Value>,
  refuse?: (name: string) => void,
): Record<string, Value> {
  const hasDefault = (name: string): boolean =>
    /^\w+$/.test(name) && new RegExp(`\\b${name}\\s*(=[^=>]|\\?\\?)`).test(String(fn));
  const copies = Object.entries(record).map(([name, value]) => [name, Array.isArray(value) ? [...value] : value]);
  return new Proxy(Object.fromEntries(copies), {
    get(target, name) {
      if (typeof name === "symbol" || name in target || name === "toJSON" || hasDefault(name)) return target[name];
      refuse?.(name);
      const names = Object.keys(record);
      const advice = suggest(name, names) || ` The names are ${names.join(", ")}.`;
      throw new ModelError(`${where} reads "${name}", which is no variable or parameter here.${advice}`);
    },
  });
}

function tableCall(graph: Graph, fn: unknown, args: unknown[]): Node | undefined {
  const spline = splineOf(fn);
  if (!spline) return undefined;
  // `points.map(table)` passes an index and the array too.
  const given = spline.axes.length === 1 && args.length === 3 && Array.isArray(args[2]) ? args.slice(0, 1) : args;
  if (given.every((x) => typeof x === "number")) return undefined;
  const coordinates = given.map((x) => asNode(graph, x));
  if (coordinates.length !== spline.axes.length || coordinates.includes(undefined)) {
    throw new ModelError(
      `A table needs one number for each axis: (${spline.axes.map(({ name }) => name).join(", ")}).`,
    );
  }
  return graph.call(SplineCall.of(spline), coordinates as Node[]);
}
