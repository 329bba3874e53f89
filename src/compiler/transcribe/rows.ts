/** Turns the user's constraints and costs into rows, auxiliary controls and smooth cost terms. */

import type { Constraint } from "../../model/constraints.ts";
import { ModelError } from "../../model/error.ts";
import { isList, isRecord, member } from "../../model/fields.ts";
import { NO_LIMIT } from "../../model/limits.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { Lookup } from "../graph/lookup.ts";
import { inputsOf, reachable, template } from "../graph/walk.ts";
import { type Column, type Row, UNBOUNDED } from "./form.ts";
import { type Floor, type InputFacts, isKeptFromZero, type Kink, KinkLifter, piecesOf, withRoundTip } from "./kinks.ts";
import { entriesIn, recordOf } from "./results.ts";
import { reliefOf, type Softness, softnessOf } from "./softness.ts";

/** Something that a stage can contain. */
export interface Part {
  rows: Row[];
  auxiliaries: Column[];
  costs: { field: string; node: Node }[];
}

export const joined = (parts: readonly Part[]): Part => ({
  rows: parts.flatMap(({ rows }) => rows),
  auxiliaries: parts.flatMap(({ auxiliaries }) => auxiliaries),
  costs: parts.flatMap(({ costs }) => costs),
});

export interface RowFacts extends InputFacts {
  isFixedParameter(input: Node): boolean;
  /** A held control, or a free parameter or duration: what no pin at a node fixes. */
  isChosen(input: Node): boolean;
}

/** One scalar of a constraint, as the user wrote it. */
interface Requirement {
  label: string;
  field: string;
  value: Node;
  min?: Node;
  max?: Node;
  soft?: Softness;
}

/** The auxiliary control of a kink, and a row for each of its pieces. */
export function kinkPart(graph: Graph, field: string, label: string, { size, pieces, role, increments }: Kink): Part {
  const column: Column = {
    role: "auxiliary",
    label: `a kink in ${label}`,
    node: size,
    ...UNBOUNDED,
    ...(role === "norm" && { min: 0 }),
  };
  const rows = pieces.map(
    (piece, i): Row => ({
      role: role === "norm" ? "norm" : "kink",
      label: column.label,
      field,
      node: graph.sub(size, piece),
      ...(increments && { increment: graph.neg(increments[i]) }),
      ...(role === "entry" ? { equality: true } : { equality: false, min: graph.zero }),
      reads: [size],
      relief: [{ column, sign: 1 }],
    }),
  );
  return { rows, auxiliaries: [column], costs: [] };
}

export class RowMaker {
  constructor(
    private readonly graph: Graph,
    private readonly facts: RowFacts,
  ) {}

  cost(field: string, node: Node): Part {
    const lifter = new KinkLifter(this.graph, this.facts, node);
    const costs = [{ field, node: lifter.lift(lifter.root) }];
    return { ...this.kinks(field, field, lifter.kinks), costs };
  }

  kinks(field: string, label: string, kinks: readonly Kink[]): Part {
    return joined(kinks.map((kink) => kinkPart(this.graph, field, label, kink)));
  }

  /** column = value */
  pin(field: string, { label, node, variable }: Column, value: number): Part {
    const row = {
      field,
      node: this.graph.sub(node, value),
      equality: true,
      reads: [node],
      relief: [],
      unit: variable?.unit,
    };
    return {
      rows: [{ role: "pin", label: `${field} ${label} = ${Number(value.toPrecision(6))}`, ...row }],
      auxiliaries: [],
      costs: [],
    };
  }

  /** A part for each scalar of each constraint. */
  constraints(where: string, field: string, returned: unknown): Part[] {
    const record = recordOf(where, returned, "{ limit: atMost(value, max) }");
    if (typeof record.relation === "string") {
      throw new ModelError(
        `${where} returns a bare ${record.relation}(…). Give it a name: { limit: ${record.relation}(…) }.`,
      );
    }
    const all = Object.entries(record).flatMap(([name, constraint]) =>
      constraint === undefined ? [] : this.requirements(member(where, name), field, name, constraint),
    );
    const floors = all.map(({ value, min }) => ({ node: value, min }));
    return all.map((each) => this.part(each, floors));
  }

  private requirements(where: string, field: string, name: string, given: unknown): Requirement[] {
    const { graph } = this;
    if (Array.isArray(given))
      return given.flatMap((each, i) => this.requirements(`${where}[${i}]`, field, `${name}[${i}]`, each));
    if (!isRecord(given) || typeof given.relation !== "string") {
      throw new ModelError(
        `${where} is no constraint. Use atMost(value, max), atLeast(value, min), between(value, min, max) or equal(value, target).`,
      );
    }
    const { relation, value, min, max, options } = given as unknown as Constraint;
    const sides = [value, relation === "atMost" ? -Infinity : min, relation === "atLeast" ? Infinity : max];
    const [values, mins, maxes] = sides.map((side, i) =>
      entriesIn(graph, `${where}: ${i ? "the limit" : "the value"}`, side),
    );
    const lengths = [values, mins, maxes].filter((_, i) => isList(sides[i])).map(({ length }) => length);
    if (lengths.some((length) => length !== lengths[0])) {
      throw new ModelError(
        `${where} has arrays of different lengths (${lengths.join(", ")}). Give one limit for each value, or one for all.`,
      );
    }
    const soft = softnessOf(graph, where, options, this.facts.isFixedParameter);
    return Array.from({ length: lengths[0] ?? 1 }, (_, i) => {
      const [low, high] = [mins[i] ?? mins[0], maxes[i] ?? maxes[0]];
      if (low.value > high.value)
        throw new ModelError(`${where} has its min, ${low.value}, above its max, ${high.value}. Swap or correct them.`);
      if (low.value === Infinity || high.value === -Infinity)
        throw new ModelError(`${where} has an infinite limit that no value can meet. Correct it.`);
      const limits = {
        min: low.value <= -NO_LIMIT && low !== high ? undefined : low,
        max: high.value >= NO_LIMIT && low !== high ? undefined : high,
      };
      return { label: lengths.length ? `${name}[${i}]` : name, field, value: values[i] ?? values[0], soft, ...limits };
    });
  }

  private part({ label, field, value, min, max, soft }: Requirement, floors: readonly Floor[]): Part {
    const { graph, facts } = this;
    const inputs = [...inputsOf([value, min ?? value, max ?? value])];
    const base = {
      role: "constraint",
      label,
      field,
      equality: false,
      reads: inputs,
      relief: [],
    } satisfies Partial<Row>;
    const { relief, prices } = reliefOf(graph, label, soft, { min, max });
    const costs = prices.map((node) => ({ field, node }));
    const eased = (node: Node): Node =>
      graph.add(node, graph.sum(relief.map(({ column, sign }) => graph.mul(sign, column.node))));
    const own: Part = { rows: [], auxiliaries: relief.map(({ column }) => column), costs };
    if (min && min === max)
      return { ...own, rows: [{ ...base, relief, equality: true, node: eased(graph.sub(value, min)) }] };

    // A limit that moves with the unknowns or the time joins the row; a fixed one bounds the slack.
    const isFixed = (limit?: Node): boolean => !limit || [...inputsOf([limit])].every(facts.isFixedParameter);
    const sides: Pick<Row, "node" | "min" | "max">[] = [];
    if (!isFixed(min)) sides.push({ node: this.excess(value, min as Node, -1), min: graph.zero });
    if (!isFixed(max)) sides.push({ node: this.excess(value, max as Node, 1), max: graph.zero });
    const fixed = { min: isFixed(min) ? min : undefined, max: isFixed(max) ? max : undefined };
    const node = fixed.max && !fixed.min ? withRoundTip(graph, value, fixed.max) : value;
    if (fixed.min || fixed.max) sides.push({ node, ...fixed });
    const parts = sides.map((side) => this.smoothed({ ...base, relief, ...side }, eased, floors));
    return joined([own, ...parts]);
  }

  /** value − limit. A limit that is chosen node by node may be absent at some; there the row holds by a margin of 1. */
  private excess(value: Node, limit: Node, side: 1 | -1): Node {
    const { graph } = this;
    const isChosen = reachable([limit]).some(({ op, opaque }) => op === "select" || opaque instanceof Lookup);
    const isAbsent = isChosen ? graph.apply("le", NO_LIMIT, graph.mul(side, limit)) : graph.zero;
    return graph.sub(graph.mul(graph.select(isAbsent, 0, 1), value), graph.select(isAbsent, side, limit));
  }

  /**
   * max(a, b) ≤ c becomes two rows. Kinks deeper down are lifted, but a row with an auxiliary control cannot be
   * skipped at the first node. So a row that reads no held control becomes one for each of its pieces, if they are few.
   */
  private smoothed(row: Row, eased: (node: Node) => Node, floors: readonly Floor[]): Part {
    const { graph, facts } = this;
    if (row.min && row.max) {
      const sides = joined(
        [{ min: undefined }, { max: undefined }].map((side) => this.smoothed({ ...row, ...side }, eased, floors)),
      );
      return sides.rows.length > 2 ? sides : { rows: [{ ...row, node: eased(row.node) }], auxiliaries: [], costs: [] };
    }
    const sign = row.max ? 1 : -1;
    const isNeverSkipped = row.field === "finalConstraints" || row.reads.some(facts.isChosen);
    // The tip of a norm is on the limit only in a cone, whose other side moves.
    const isCone = (norm: Node): boolean =>
      isNeverSkipped &&
      !isKeptFromZero(norm, floors) &&
      [...inputsOf(template(graph, [row.node])([[norm, graph.zero]]))].some(facts.varies);
    const lifter = new KinkLifter(graph, facts, row.node, isCone);
    const lifted = lifter
      .branches(lifter.root, sign)
      .map(([branch, side]) => lifter.lift(branch, graph.constant(side)));
    const keepsAuxiliaries = row.reads.some(facts.isHeldControl) || lifter.kinks.some(({ role }) => role);
    const pieces = keepsAuxiliaries ? undefined : piecesOf(graph, lifted, lifter.kinks);
    const kinks = pieces ? [] : lifter.kinks;
    const reads = [...row.reads, ...kinks.map(({ size }) => size)];
    const rows = (pieces ?? lifted).map((excess) => ({ ...row, reads, node: eased(graph.mul(sign, excess)) }));
    return joined([{ rows, auxiliaries: [], costs: [] }, this.kinks(row.field, row.label, kinks)]);
  }
}
