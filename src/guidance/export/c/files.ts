/** A guide as C: its source, its header, an example and a self-test. */
import {
  CONVERGED,
  LAST_GOOD,
  NEAREST_MISS,
  REFUSED_MEASUREMENT,
  REFUSED_PARAMETERS,
  UNFINISHED,
} from "../../../../runtime/guide/layout.ts";
import { STATUSES } from "../../core/plans.ts";
import type { GuideParts, Image } from "../describe.ts";
import { type Description, type Named, sizeOf } from "../description.ts";
import type { RecordedUpdate, Values } from "../recording.ts";
import { banner, filled, readTemplate } from "../template.ts";
import { translate } from "./linker.ts";
import { bitsLiteral, doubleLiteral, listed } from "./literals.ts";
import { indexMacros, Slots } from "./names.ts";

/** The functions of the core that `templates/guide.c` calls. */
const ENTRIES = ["adoptGuide", "reset", "phaseAt", "prepare", "update", "controlAt"];

/** Each status, and when the header says that it is returned. */
const STATUS_NOTES = {
  CONVERGED: [CONVERGED, "the control is that of an optimal plan"],
  NEAREST_MISS: [NEAREST_MISS, "of the plan that comes nearest to a target out of reach"],
  UNFINISHED: [UNFINISHED, "of a plan that the deadline cut short, or of one real-time step"],
  LAST_GOOD: [LAST_GOOD, "of an earlier plan, with its feedback gains"],
  REFUSED_MEASUREMENT: [
    REFUSED_MEASUREMENT,
    "the time or a state is not finite, or the time or the phase runs backward",
  ],
  REFUSED_PARAMETERS: [REFUSED_PARAMETERS, "a parameter is not finite, or gives a limit that no value can meet"],
};

interface Arrays {
  states: Slots;
  controls: Slots;
  parameters: Slots;
}

const defines = (prefix: string, values: Record<string, number>): string =>
  Object.entries(values)
    .map(([key, value]) => `#define ${prefix}${key[0].toUpperCase()}${key.slice(1)} ${value}`)
    .join("\n");

/** C has no empty arrays. */
const braced = (items: readonly (string | number)[]): string => `{${items.join(", ") || 0}}`;

function headerPieces(prefix: string, description: Description, arrays: Arrays, stackBytes: number) {
  const { phases, stages, recedes, isRealTime, memorySize } = description;
  const { states, controls, parameters } = arrays;
  const counts = { STATES: states.size, CONTROLS: controls.size, PARAMETERS: parameters.size, PHASES: phases.length };
  const phaseNames = phases.flatMap(({ name }, first) => (name ? { name, first } : []));
  return {
    counts: defines(`${prefix}_`, counts),
    indices: [
      indexMacros(`${prefix}_STATE`, states.variables),
      indexMacros(`${prefix}_CONTROL`, controls.variables),
      indexMacros(`${prefix}_PARAMETER`, parameters.variables),
      indexMacros(`${prefix}_PHASE`, phaseNames),
    ]
      .filter(Boolean)
      .join("\n"),
    options: defines(`${prefix}_`, {
      RECEDES: Number(recedes),
      REAL_TIME: Number(isRealTime),
      MOST_NODES: stages.length,
    }),
    stack: defines(`${prefix}_`, { STACK_BYTES: stackBytes }),
    statuses: Object.entries(STATUS_NOTES)
      .map(([status, [code, note]]) => `#define ${prefix}_${status} (${code}) /* ${note} */`)
      .join("\n"),
    memory: `  double memory[${memorySize}];`,
  };
}

function sourcePieces(description: Description, { states, controls }: Arrays, { runs, words }: Image) {
  const { places, flight, plan, guideAddress, dataCount, phases, stages } = description;
  return {
    places: [
      defines("", { GUIDEADDRESS: guideAddress, DATACOUNT: dataCount }),
      defines("AT", places),
      defines("FLIGHT", flight),
      defines("PLAN", plan),
    ].join("\n"),
    phases: phases
      .map((phase) => {
        const lists = [states.of(phase.states), controls.of(phase.controls), phase.columns, phase.gainRows];
        return `  ${braced([phase.first, phase.last, sizeOf(phase.states), sizeOf(phase.controls), ...lists.map(braced)])},`;
      })
      .join("\n"),
    stages: listed(stages.map(({ iterate, gains, width }) => braced([iterate, gains, width]))),
    runs: listed(runs.map(braced)),
    words: listed(Array.from(words, bitsLiteral)),
  };
}

function recordedRows(flight: readonly RecordedUpdate[], { phases, parameters }: Description, arrays: Arrays): string {
  const laidOut = (slots: Slots, variables: readonly Named[], values?: Values): string => {
    const array = new Array<number>(slots.size).fill(0);
    const entries = variables.flatMap(({ name }) => values?.[name] ?? []);
    for (const [i, slot] of slots.of(variables).entries()) array[slot] = entries[i];
    return braced(values ? array.map(doubleLiteral) : []);
  };
  const rows = flight.map(({ t, phase, isPrepared, status, ...values }) => [
    doubleLiteral(t),
    ...[phase, isPrepared, values.parameters !== undefined, STATUSES.indexOf(status)].map(Number),
    laidOut(arrays.states, phases[phase].states, values.state),
    laidOut(arrays.parameters, parameters, values.parameters),
    laidOut(arrays.controls, phases[phase].controls, values.control),
  ]);
  return rows.map((row) => `  ${braced(row)},`).join("\n");
}

/** The programs have a folder of their own, so that a build can take every C file beside the header. */
export function cFiles(name: string, parts: GuideParts, flight: readonly RecordedUpdate[]): Map<string, string> {
  const { description, image } = parts;
  const { phases, loops } = description;
  const prefix = name.toUpperCase();
  const arrays = {
    states: new Slots(phases.flatMap(({ states }) => states)),
    controls: new Slots(phases.flatMap(({ controls }) => controls)),
    parameters: new Slots(description.parameters),
  };
  const { functions, globals, initializers, stackBytes } = translate({ ...parts, loops }, ENTRIES, `${name}_t`);
  const pieces = {
    ...headerPieces(prefix, description, arrays, stackBytes),
    ...sourcePieces(description, arrays, image),
    globals: `  struct { ${globals.join(" ")} } globals;`,
    initializers: initializers.map((line) => `  ${line}`).join("\n"),
    machine: readTemplate("machine.h"),
    functions,
    recorded: recordedRows(flight, description, arrays),
  };
  const file = (template: string): string => {
    const renamed = readTemplate(template).replace(/\b(guide|GUIDE)(?=_|\.[ch]\b)/g, (own) =>
      own === "guide" ? name : prefix,
    );
    return banner() + filled(renamed, pieces);
  };
  return new Map([
    [`${name}.h`, file("guide.h")],
    [`${name}.c`, file("guide.c")],
    [`programs/${name}_example.c`, file("example.c")],
    [`programs/${name}_self_test.c`, file("self-test.c")],
  ]);
}
