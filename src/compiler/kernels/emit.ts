/** Turns a list of stores into WebAssembly functions. */

import type { Graph, Node } from "../graph/graph.ts";
import { times } from "../graph/sparse.ts";
import { FunctionWriter, USED_AGAIN_SOON, USED_ONCE } from "./function-writer.ts";
import { type Allocator, POINTER_COUNT } from "./memory.ts";
import { control, I32 } from "./wasm/instructions.ts";
import type { Kernel, Place, Workshop } from "./workshop.ts";

export interface Store {
  place: Place;
  node: Node;
}

type Places = (input: Node) => Place | undefined;

/** Compute a node, or store one. */
type Step = { place: Place | undefined; node: Node };

/** V8's optimizer takes more than linear time in a function's length, so long blocks are cut into pieces. */
const STEPS_IN_A_FUNCTION = 1200;

/** An input or a constant stays in a register for this many steps. Past that, a second load costs less than the spills. */
const SOON = 40;

export const KERNEL_SIGNATURE = { parameters: new Array<typeof I32>(POINTER_COUNT).fill(I32) };

export const callTo =
  (index: number): Kernel =>
  (pointers) =>
    control.call(index, ...pointers);

export const keyOf = ({ pointer, offset }: Place): number => offset + pointer + 1;

/** How a block is cut: into pieces of at most `steps`, which pass values through places that `spills` gives out. */
export interface Cutting {
  steps: number;
  spills: Allocator;
}

/** The pieces, which must run in this order. */
export function emitStores(
  workshop: Workshop,
  stores: Store[],
  own: Map<Node, Place>,
  lanes: 1 | 2,
  cutting: Cutting = { steps: STEPS_IN_A_FUNCTION, spills: workshop.scratch },
): Kernel[] {
  const places: Places = (input) => own.get(input) ?? workshop.data.get(input);
  const steps = schedule(workshop.graph, stores, places);
  const pieceCount = Math.ceil(steps.length / cutting.steps);
  const length = Math.ceil(steps.length / pieceCount);
  const { flags, lastPieces } = usesOf(workshop.graph, steps, length);
  // An input is in its own place until it is spilled. A spill's place is used again once its value is dead.
  const spilled = new Map<Node, Place>();
  const placeOf = (node: Node): Place => spilled.get(node) ?? found(places, node);
  const free: Place[] = [];
  const freedAfter = times(pieceCount, (): Place[] => []);
  const pieces = times(pieceCount, (piece) =>
    workshop.module.define(KERNEL_SIGNATURE, (locals) => {
      const writer = new FunctionWriter(workshop, locals, lanes, placeOf);
      for (let at = piece * length, end = Math.min(at + length, steps.length); at < end; at++) {
        const { node, place } = steps[at];
        if (place) writer.store(place, node);
        else writer.compute(node, flags[at]);
        if (lastPieces[at] <= piece) continue;
        const spill = free.pop() ?? cutting.spills.field(1);
        spilled.set(node, writer.spill(spill, node));
        freedAfter[lastPieces[at]].push(spill);
      }
      free.push(...freedAfter[piece]);
      return writer.code;
    }),
  );
  return pieces.map(callTo);
}

/** For each step that computes: the writer's flags, and the last piece that needs its value. */
function usesOf(graph: Graph, steps: readonly Step[], length: number): { flags: Uint8Array; lastPieces: Int32Array } {
  const [flags, lastPieces] = [new Uint8Array(steps.length), new Int32Array(steps.length)];
  /** By id, in turn: the last use and the next, counted from 1. */
  const uses = new Int32Array(2 * graph.size);
  for (let at = steps.length - 1; at >= 0; at--) {
    const { node, place } = steps[at];
    const args = place ? [node] : node.args;
    if (!place) {
      const last = uses[2 * node.id];
      lastPieces[at] = Math.floor((last - 1) / length);
      if (last === uses[2 * node.id + 1]) flags[at] = USED_ONCE;
    }
    for (let i = args.length - 1; i >= 0; i--) {
      const { id } = args[i];
      const next = uses[2 * id + 1];
      if (next && next - at <= SOON) flags[at] |= USED_AGAIN_SOON << i;
      uses[2 * id] ||= at + 1;
      // A second use in the same step must differ from the first.
      uses[2 * id + 1] = next === at + 1 ? at : at + 1;
    }
  }
  return { flags, lastPieces };
}

function found(places: Places, input: Node): Place {
  const place = places(input);
  if (!place) throw new Error("A kernel uses an input that has no place in memory.");
  return place;
}

/** Depth first from each store in turn. An input is loaded ahead of a store over it, if it is needed later. */
function schedule(graph: Graph, stores: Store[], places: Places): Step[] {
  const steps: Step[] = [];
  /** By id. For an input, the last step that uses it, counted from 1; for an operation, anything but 0 once it is computed. */
  const marks = new Int32Array(graph.size);
  const inputsAt = new Map<number, Node[]>();
  const use = (node: Node): void => {
    if (node.op !== "input") return;
    if (!marks[node.id]) {
      const key = keyOf(found(places, node));
      inputsAt.set(key, (inputsAt.get(key) ?? []).concat(node));
    }
    marks[node.id] = steps.length;
  };
  const pending: Node[] = [];
  for (const store of stores) {
    if (store.node.args.length && !marks[store.node.id]) pending.push(store.node);
    while (pending.length) {
      const node = pending[pending.length - 1];
      const { args } = node;
      let ready = 0;
      while (ready < args.length && (args[ready].args.length === 0 || marks[args[ready].id])) ready++;
      if (ready < args.length) pending.push(args[ready]);
      else {
        pending.pop();
        marks[node.id] = steps.push({ place: undefined, node });
        args.forEach(use);
      }
    }
    steps.push(store);
    use(store.node);
  }
  const ordered: Step[] = [];
  steps.forEach((step, at) => {
    const overwritten = step.place && inputsAt.get(keyOf(step.place));
    if (overwritten)
      for (const node of overwritten) if (marks[node.id] > at + 1) ordered.push({ place: undefined, node });
    ordered.push(step);
  });
  return ordered;
}
