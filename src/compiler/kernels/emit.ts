/** Turns a list of stores into WebAssembly functions. */

import type { Graph, Node } from "../graph/graph.ts";
import { FunctionWriter } from "./function-writer.ts";
import { type Allocator, POINTER_COUNT } from "./memory.ts";
import { type Code, control, I32 } from "./wasm/instructions.ts";
import type { Locals } from "./wasm/module.ts";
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
  const spills = pieceCount > 1 ? spillsOf(cutting.spills, steps, length) : new Map<Node, Place>();
  const uses = new Int32Array(workshop.graph.size);
  for (const { node, place } of steps) {
    if (place) uses[node.id]++;
    else for (const { id } of node.args) uses[id]++;
  }
  // An input is in its own place until it is spilled.
  const spilled = new Map<Node, Place>();
  const placeOf = (node: Node): Place => spilled.get(node) ?? found(places, node);
  const writePiece = (piece: Step[], locals: Locals): Code => {
    const writer = new FunctionWriter(workshop, locals, lanes, placeOf);
    const again = usedAgainSoon(piece);
    piece.forEach(({ node, place }, at) => {
      if (place) writer.store(place, node);
      else writer.compute(node, uses[node.id] === 1, again[at]);
      const spill = place ? undefined : spills.get(node);
      if (spill) spilled.set(node, writer.spill(spill, node));
    });
    return writer.code;
  };

  const pieces: number[] = [];
  for (let first = 0; first < steps.length; first += length) {
    const piece = steps.slice(first, first + length);
    pieces.push(workshop.module.define(KERNEL_SIGNATURE, (locals) => writePiece(piece, locals)));
  }
  return pieces.map(callTo);
}

/** For each step that computes, a bit for each argument that is loaded, and will soon be needed again. */
function usedAgainSoon(piece: readonly Step[]): Uint8Array {
  const bits = new Uint8Array(piece.length);
  const nextUse = new Map<Node, number>();
  for (let at = piece.length - 1; at >= 0; at--) {
    if (piece[at].place) continue;
    const { args } = piece[at].node;
    for (let i = args.length - 1; i >= 0; i--) {
      if (args[i].args.length) continue;
      if ((nextUse.get(args[i]) ?? Infinity) - at <= SOON) bits[at] |= 1 << i;
      nextUse.set(args[i], at);
    }
  }
  return bits;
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

/** Places for the values that a later piece needs. A place is used again once its value is dead. */
function spillsOf(room: Allocator, steps: Step[], length: number): Map<Node, Place> {
  const lastPiece = new Map<Node, number>();
  steps.forEach(({ node, place }, at) => {
    for (const used of place ? [node] : node.args) lastPiece.set(used, Math.floor(at / length));
  });
  const spills = new Map<Node, Place>();
  const free: Place[] = [];
  const freedAfter: Place[][] = [];
  steps.forEach(({ node, place }, at) => {
    const piece = Math.floor(at / length);
    if (at % length === 0) free.push(...(freedAfter[piece - 1] ?? []));
    const last = lastPiece.get(node) ?? 0;
    if (place || last <= piece) return;
    const spill = free.pop() ?? room.field(1);
    spills.set(node, spill);
    freedAfter[last] ??= [];
    freedAfter[last].push(spill);
  });
  return spills;
}
