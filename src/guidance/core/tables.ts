/** Lays out a guide's memory, past the end of its engine's, and writes the words that `runtime/guide/tables.ts` reads. */
import { tables } from "#guidance-core";
import { ARENA_BYTES, FREE, PLAN_COUNT } from "../../../runtime/guide/layout.ts";
import { CACHE_GAP } from "../../../runtime/layout.ts";
import { PASSES } from "../../compiler/kernels/build.ts";
import { factorRecord } from "../../compiler/kernels/factor-record.ts";
import { DOUBLE, roundUp } from "../../compiler/kernels/memory.ts";
import type { Column, PhaseForm } from "../../compiler/transcribe/form.ts";
import { derivedLimits, skippedRows } from "../../engine/conditions.ts";
import type { Engine } from "../../engine/engine.ts";
import type { CheckedPhase } from "../../model/checked.ts";
import { parentsOf } from "../../model/phase-tree.ts";
import { recordOf } from "../../processors/halving/plan.ts";
import { offsetsOf, TableWriter } from "../../processors/table-writer.ts";
import { iterateSize, type PlanLayout, planLayoutOf } from "./plan-layout.ts";
import { pinOf, pinsOf, prioritiesOf } from "./roles.ts";

export interface CoreOptions {
  recedes: boolean;
  isRealTime: boolean;
  /** Whether the host wants to hear of each iteration. */
  isWatched: boolean;
}

/** It follows from the model, its grids and the options alone. */
export interface CoreLayout {
  /** Addresses, by their names in the class `Guide`. */
  places: Record<"flight" | "measured" | "offered" | "accepted" | "control" | "plans", number>;
  plan: PlanLayout;
  /** Where the words go, and the address of the table that leads to all others. */
  address: number;
  words: Int32Array;
  guide: number;
  /** The exports of the model's module that the table of loops holds, counted from 1. Any hook comes after them. */
  loops: string[];
  hasHook: boolean;
  bytes: number;
}

function shapeWords(writer: TableWriter, engine: Engine, index: number, plan: PlanLayout): Record<string, number> {
  const { form } = engine.staging;
  const [kind, stored] = [form.kinds[index], engine.program.records.kinds[index]];
  const { sizes, slackOf, bounds } = stored;
  const { skipped, rigid } = engine.scaling.map.kinds[index];
  const columnWords = (column: Column, j: number) => ({
    group: engine.scaledColumns.indexOf(column.source ?? column),
    isOwn: Number(!column.source),
    isSoft: Number(!rigid[j]),
    incrementOf: column.role === "increment" ? kind.columns.indexOf(column.source as Column) : -1,
    firstPin: j < sizes.states ? pinOf(column, true) : FREE,
    laterPin: j < sizes.states ? pinOf(column, false) : FREE,
  });
  const [first, later] = [true, false].map((isFirstNode) => skippedRows(kind, pinsOf(kind, isFirstNode, Number)));
  const rows = prioritiesOf(kind).map((priority, row) => ({
    slack: slackOf[row] < 0 ? -1 : sizes.unknowns + slackOf[row],
    priority,
    isOff: Number(skipped.includes(row)),
    firstSkipped: Number(first.includes(row)),
    laterSkipped: Number(later.includes(row)),
  }));
  const derived = derivedLimits(form);
  const boundWords = bounds.map(({ variable, sign }, i) => {
    const row = rows.findIndex(({ slack }) => slack === variable);
    const limit = skipped.includes(row) ? undefined : kind.rows[row]?.[sign > 0 ? "min" : "max"];
    const isPaired = Number(bounds[i + 1]?.variable === variable);
    return { variable, sign, row, isPaired, derived: limit ? derived.indexOf(limit) : -1 };
  });
  return {
    ...offsetsOf(stored.fields),
    kind: engine.program.plan.tables.kinds[index],
    columns: writer.list("Column", kind.columns.map(columnWords)),
    nextColumns: writer.list("Column", kind.nextColumns.map(columnWords)),
    rows: writer.list("Row", rows),
    bounds: writer.list("Bound", boundWords),
    boundCount: bounds.length,
    firstRow: plan.firstRows[index],
    iterateSize: iterateSize(stored),
    origins: stored.origins.offset,
  };
}

/** The engine must be under the model's own conditions, with nothing pinned. */
function stageWords(writer: TableWriter, engine: Engine, shapes: number, plan: PlanLayout): Record<string, number>[] {
  const { program, staging } = engine;
  const { layout, partitions } = program.plan;
  const [limits, offsets] = [program.records.read("limits"), program.records.offsets("limits")];
  const firstLimit = writer.doubles(limits);
  return partitions[0].segments.flatMap((segment, index) => {
    const { K, bytes } = factorRecord(layout.kinds[segment.kind].sizes, 0);
    return Array.from({ length: segment.count }, (_, i) => ({
      ...offsetsOf(plan.stages[segment.first + i]),
      shape: writer.item("Shape", shapes, segment.kind),
      phase: staging.form.kinds[segment.kind].phase,
      segment: index,
      record: recordOf(layout, segment, segment.first + i),
      gains: segment.factor + i * bytes + K.offset,
      limits: firstLimit + offsets[segment.first + i] * DOUBLE,
    }));
  });
}

function phaseWords(writer: TableWriter, { staging }: Engine): Record<string, number>[] {
  const { phases } = staging.form;
  const parents = parentsOf(phases.map(({ phase }) => phase as CheckedPhase));
  return phases.map(({ phase, states, startData = -1, durationData = -1 }: PhaseForm, index) => {
    const { controls, functions } = phase as CheckedPhase;
    const { columns } = staging.kindAt(index, 0);
    const entries = controls.flatMap(({ entries }) => entries);
    const controlWords = entries.map((entry) => {
      const column = columns.findIndex((each) => each.entry === entry);
      const increment = columns.findIndex(({ role, source }) => role === "increment" && source === columns[column]);
      return { column, increment, range: writer.doubles([entry.min, entry.max]) };
    });
    return {
      first: staging.starts[index],
      last: staging.starts[index + 1] - 1,
      parent: parents[index],
      successor: parents.lastIndexOf(index) > index ? parents.lastIndexOf(index) : -1,
      isDiscrete: Number(Boolean(functions.step)),
      measuredCount: states.filter(({ role }) => role === "state").length,
      controls: writer.list("Control", controlWords),
      controlCount: entries.length,
      startColumn: states.findIndex(({ role }) => role === "start"),
      durationColumn: states.findIndex(({ role }) => role === "duration"),
      startData,
      durationData,
    };
  });
}

/** `engine` has one partition. Its conditions are changed. */
export function layOutCore(engine: Engine, { recedes, isRealTime, isWatched }: CoreOptions): CoreLayout {
  const { program, staging, scaling, code } = engine;
  const { form } = staging;
  const { layout, tables: own, stageCount } = program.plan;
  const plan = planLayoutOf(engine);
  const most = (size: (kind: (typeof layout.kinds)[number]) => number): number => Math.max(...layout.kinds.map(size));
  let bytes = program.plan.bytes;
  const take = (size: number): number => {
    const address = roundUp(bytes, CACHE_GAP);
    bytes = address + size;
    return address;
  };
  const places = {
    flight: take(tables.Flight.length * DOUBLE),
    arena: take(ARENA_BYTES),
    spareRecord: take(most(({ recordBytes }) => recordBytes)),
    measured: take(layout.widest * DOUBLE),
    planned: take(layout.widest * DOUBLE),
    offered: take(form.data.length * DOUBLE),
    accepted: take(form.data.length * DOUBLE),
    control: take(most(({ sizes }) => sizes.unknowns) * DOUBLE),
    extents: take((2 * scaling.map.groups.length + most(({ sizes }) => sizes.rows)) * DOUBLE),
    plans: take(PLAN_COUNT * plan.bytes),
  };
  const address = take(0);
  const writer = new TableWriter(address, tables);
  engine.impose(engine.modelConditions);
  const hasScales = engine.startCold(engine.modelConditions);
  const guessedScales = writer.doubles(hasScales ? scaling.scales.groups : scaling.map.groups.map(() => 0));
  engine.impose({ ...engine.modelConditions, pins: new Map() });
  const shapes = writer.list(
    "Shape",
    form.kinds.map((_, index) => shapeWords(writer, engine, index, plan)),
  );
  const loops = [...own.loops, ...(layout.derived.size ? ["derive"] : [])];
  const isApproximate = program.isApproximate;
  const hasHook = isWatched || isApproximate;
  const guide = writer.list("Guide", [
    {
      ...places,
      ...offsetsOf(plan.lists),
      problem: own.problem,
      recedes: Number(recedes),
      isRealTime: Number(isRealTime),
      stages: writer.list("Stage", stageWords(writer, engine, shapes, plan)),
      stageCount,
      phases: writer.list("Phase", phaseWords(writer, engine)),
      phaseCount: form.phases.length,
      shapes,
      shapeCount: form.kinds.length,
      groupCount: scaling.map.groups.length,
      isGiven: writer.doubles(scaling.map.groups.map(({ given }) => (given ? 1 : 0))),
      guessedScales,
      settings: layout.settings.offset,
      data: layout.data.offset,
      dataCount: form.data.length,
      parameterCount: [...form.fixedParameters.keys()].reduce((sum, { entries }) => sum + entries.length, 0),
      derivedLimits: layout.derived.offset,
      deriveLimits: layout.derived.size ? loops.length : 0,
      hook: hasHook ? loops.length + 1 : 0,
      trialPass: PASSES.indexOf("trial"),
      isApproximate: Number(isApproximate),
      callsHost: Number(isApproximate || code.kernels.callbacks.length > 0),
      planBytes: plan.bytes,
    },
  ]);
  return { places, plan, address, words: Int32Array.from(writer.words), guide, loops, hasHook, bytes: writer.end };
}
