/** Takes from a new guide all that an export carries: its description, its modules and its memory. */
import { base64 } from "#guidance-core";
import { FIRST_PLAN } from "../../../runtime/guide/layout.ts";
import { factorRecord } from "../../compiler/kernels/factor-record.ts";
import { DOUBLE, indexOf } from "../../compiler/kernels/memory.ts";
import type { Engine } from "../../engine/engine.ts";
import type { CheckedPhase, Variable } from "../../model/checked.ts";
import { type Core, FLIGHT, PLAN } from "../core/core.ts";
import type { GuidanceOptions } from "../types.ts";
import { type Description, FLIGHT_FIELDS, type Named, type PhaseDescription } from "./description.ts";

/** A memory without its zeros. Each run is a place and a count, in doubles, and `words` has their bits end to end. */
export interface Image {
  runs: [place: number, count: number][];
  words: BigUint64Array;
}

export interface GuideParts {
  description: Description;
  core: Uint8Array;
  kernels: Uint8Array;
  image: Image;
}

/** A new run takes as much room as one zero. */
const MOST_ZEROS_IN_A_RUN = 1;

const named = ({ name, isVector, entries, unit }: Variable): Named => ({ name, isVector, size: entries.length, unit });

function describePhase({ staging, program }: Engine, index: number): PhaseDescription {
  const { name, states, controls } = staging.form.phases[index].phase as CheckedPhase;
  const [first, last] = [staging.starts[index], staging.starts[index + 1] - 1];
  const all = staging.kindAt(index, 0).columns;
  const columns = controls.flatMap(({ entries }) => entries.map((own) => all.findIndex(({ entry }) => entry === own)));
  const gainRows = columns.map((column) => {
    const increment = all.findIndex(({ role, source }) => role === "increment" && source === all[column]);
    return (increment < 0 ? column : increment) - program.records.kind(first).sizes.states;
  });
  return { name, first, last, states: states.map(named), controls: controls.map(named), columns, gainRows };
}

function describe({ engine, layout }: Core, { horizon, realTime = false }: GuidanceOptions): Description {
  const { form } = engine.staging;
  const { lists, stages, bytes } = layout.plan;
  const { measured, offered, accepted, control, plans, flight } = layout.places;
  const inDoubles = Object.entries({ measured, offered, accepted, control, plans }).map(([key, at]) => [
    key,
    at / DOUBLE,
  ]);
  const fields = FLIGHT_FIELDS.map((field) => [field, flight / DOUBLE + FLIGHT[field]]);
  return {
    recedes: horizon === "receding",
    isRealTime: realTime,
    phases: form.phases.map((_, index) => describePhase(engine, index)),
    stages: stages.map(({ keptIterate, keptGains }, stage) => ({
      iterate: indexOf(keptIterate),
      gains: indexOf(keptGains),
      width: engine.program.records.kind(stage).sizes.states,
    })),
    parameters: [...form.fixedParameters.keys()].map(named),
    dataCount: form.data.length,
    places: Object.fromEntries(inDoubles),
    flight: Object.fromEntries(fields),
    plan: {
      firstStage: PLAN.firstStage,
      hasGains: PLAN.hasGains,
      starts: indexOf(lists.keptStarts),
      durations: indexOf(lists.keptDurations),
      grid: indexOf(lists.keptGrid),
      size: bytes / DOUBLE,
    },
    guideAddress: layout.guide,
    loops: layout.loops,
    memorySize: Math.ceil(layout.bytes / DOUBLE),
  };
}

/** It leaves out what is always written before it is read: the factors, and every plan but the first, which `reset` copies. */
function imageOf({ engine, plans }: Core, size: number): Image {
  const { assignment, plan } = engine.program;
  const memory = new BigUint64Array(assignment.memory.buffer, 0, size).slice();
  const clear = (address: number, bytes: number) => memory.fill(0n, address / DOUBLE, (address + bytes) / DOUBLE);
  for (const { byteOffset, byteLength } of plans.toSpliced(FIRST_PLAN, 1)) clear(byteOffset, byteLength);
  for (const { factor, count, kind } of plan.partitions[0].segments)
    clear(factor, count * factorRecord(plan.layout.kinds[kind].sizes, 0).bytes);
  const runs: Image["runs"] = [];
  for (const [place, word] of memory.entries()) {
    const last = runs.at(-1);
    if (word && last && place - last[0] - last[1] <= MOST_ZEROS_IN_A_RUN) last[1] = place + 1 - last[0];
    else if (word) runs.push([place, 1]);
  }
  return { runs, words: BigUint64Array.from(runs.flatMap(([at, count]) => [...memory.subarray(at, at + count)])) };
}

/** The core must not have flown yet. */
export function partsOf(core: Core, options: GuidanceOptions): GuideParts {
  const description = describe(core, options);
  return {
    description,
    core: Buffer.from(base64, "base64"),
    kernels: core.engine.code.kernels.bytes,
    image: imageOf(core, description.memorySize),
  };
}
