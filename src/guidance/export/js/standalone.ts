/** The code of an exported JavaScript guide. The build bundles it as text, so it may use only what every host has. */
import { REFUSED_MEASUREMENT, REFUSED_PARAMETERS, SPARE_PLAN } from "../../../../runtime/guide/layout.ts";
import type { CoreFunctions } from "../../core/core.ts";
import type { Description } from "../description.ts";
import { copyParameters, copyStates, namedValues, type Values } from "./named-values.ts";
import { readPlan } from "./read-plan.ts";

/** The modules and the words of the memory's runs are in base 64. `statuses` are by the core's numbers. */
export interface Packed {
  description: Description;
  statuses: readonly string[];
  runs: [place: number, count: number][];
  words: string;
  core: string;
  kernels: string;
}

interface Measurement {
  t: number;
  state: unknown;
  parameters?: unknown;
  phase?: number | string;
}

const DOUBLES_IN_A_PAGE = 8192;
const REFUSALS: Record<number, string> = {
  [REFUSED_MEASUREMENT]: "refused-measurement",
  [REFUSED_PARAMETERS]: "refused-parameters",
};

/** For all guides of this file. */
let modules: Promise<WebAssembly.Module[]> | undefined;

function decoded(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

async function instantiate(packed: Packed): Promise<{ heap: Float64Array; run: CoreFunctions }> {
  const { loops, memorySize, guideAddress } = packed.description;
  modules ??= Promise.all([packed.kernels, packed.core].map((text) => WebAssembly.compile(decoded(text))));
  const [kernels, core] = await modules;
  const pages = Math.ceil(memorySize / DOUBLES_IN_A_PAGE);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const [image, words] = [memory.buffer, decoded(packed.words).buffer].map((buffer) => new BigUint64Array(buffer));
  let next = 0;
  for (const [place, count] of packed.runs) {
    image.set(words.subarray(next, next + count), place);
    next += count;
  }

  const table = new WebAssembly.Table({ element: "anyfunc", initial: 1 + loops.length });
  // The kernels import `callBack`, but only those of a model with `external` call it.
  const env = { memory, table, now: () => performance.now(), callBack: () => {} };
  const { exports } = await WebAssembly.instantiate(kernels, { env });
  for (const [i, name] of loops.entries()) table.set(1 + i, exports[name]);
  const run = (await WebAssembly.instantiate(core, { env })).exports as unknown as CoreFunctions;
  run.adoptGuide(guideAddress);
  run.reset();
  return { heap: new Float64Array(memory.buffer), run };
}

function checkTime(t: unknown): void {
  if (typeof t !== "number") throw new TypeError("The time t must be a number.");
}

export async function guideFrom(packed: Packed, { deadlineMs = Infinity } = {}) {
  if (!(typeof deadlineMs === "number" && deadlineMs >= 0))
    throw new TypeError("The option deadlineMs must be a number of milliseconds, 0 or more.");
  const { description } = packed;
  const { phases, places, flight, plan, dataCount } = description;
  const { heap, run } = await instantiate(packed);
  heap[flight.deadlineMs] = deadlineMs;

  const placeOf = (index: number): number => places.plans + index * plan.size;
  const goodPlan = (): Float64Array => heap.slice(placeOf(heap[flight.good]), placeOf(heap[flight.good] + 1));

  function offer(parameters: unknown): void {
    heap.copyWithin(places.offered, places.accepted, places.accepted + dataCount);
    copyParameters(description.parameters, parameters, heap, places.offered);
  }

  function phaseOf({ phase, t }: Measurement): number {
    if (phase === undefined) return run.phaseAt(t);
    const index = typeof phase === "string" ? phases.findIndex(({ name }) => name === phase) : phase;
    if (Number.isInteger(index) && phases[index]) return index;
    throw new TypeError(`The measurement's phase must be an index from 0 to ${phases.length - 1}, or a phase's name.`);
  }

  /** A time that is not finite stands for the start of the plan. */
  function controlsOf(numbers: Float64Array, phase: number, t: number, state?: unknown): Values {
    checkTime(t);
    if (state) copyStates(phases[phase].states, state, heap, places.measured);
    heap.set(numbers, placeOf(SPARE_PLAN));
    run.controlAt(SPARE_PLAN, phase, Number.isFinite(t) ? t : numbers[plan.starts + phase], state ? 1 : 0);
    return namedValues(phases[phase].controls, (i) => heap[places.control + i]);
  }

  /** A receding horizon has no time until its first update, and so stays at the start of its plan. */
  const timeAfterRefusal = (t: number): number =>
    Number.isFinite(t) && Number.isFinite(heap[flight.t]) ? t : heap[flight.t];

  function update(measurement: Measurement) {
    const began = performance.now();
    const { t, state, parameters } = measurement;
    checkTime(t);
    const asked = phaseOf(measurement);
    copyStates(phases[asked].states, state, heap, places.measured);
    offer(parameters);
    const status = run.update(t, asked, performance.now() - began);
    const [numbers, phase] = [goodPlan(), heap[flight.phase]];
    let read: ReturnType<typeof readPlan> | undefined;
    return {
      control:
        status < 0
          ? controlsOf(numbers, phase, timeAfterRefusal(t))
          : namedValues(phases[phase].controls, (i) => heap[places.control + i]),
      status: REFUSALS[status] ?? packed.statuses[status],
      iterations: status < 0 ? 0 : heap[flight.iterations],
      phase,
      stageEndsAt: heap[flight.stageEndsAt],
      phaseEndsAt: heap[flight.phaseEndsAt],
      endsAt: heap[flight.endsAt],
      elapsedMs: performance.now() - began,
      controlAt: (later: number, measured?: unknown): Values => controlsOf(numbers, phase, later, measured),
      get plan() {
        read ??= readPlan(description, numbers);
        return read;
      },
    };
  }

  function prepare(t: number, parameters?: unknown): boolean {
    checkTime(t);
    offer(parameters);
    return !description.isRealTime || run.prepare(t) >= 0;
  }

  return { nominal: readPlan(description, goodPlan()), update, prepare, reset: (): void => run.reset() };
}
