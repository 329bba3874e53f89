/** Turns a list of stores into WebAssembly functions. */

import type { Graph, Node } from "../graph/graph.ts";
import { OWN_POINTERS } from "./loops.ts";
import { POINTER_COUNT, SCRATCH, STATIC } from "./memory.ts";
import { operationCode, sineAndCosine } from "./operation-code.ts";
import { type Code, control, f64, f64x2, I32, i32, local, V128, v128 } from "./wasm/instructions.ts";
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

export const KERNEL_SIGNATURE = { parameters: new Array<typeof I32>(POINTER_COUNT).fill(I32) };

export const keyOf = ({ pointer, offset }: Place): number => offset + pointer + 1;
const NO_ADDRESS = i32.const(0);
const addressOf = ({ pointer }: Place): Code => (pointer === STATIC ? NO_ADDRESS : OWN_POINTERS[pointer]);

export function emitStores(workshop: Workshop, stores: Store[], own: Map<Node, Place>, lanes: 1 | 2): Kernel {
  const places: Places = (input) => own.get(input) ?? workshop.data.get(input);
  const steps = schedule(workshop.graph, stores, places);
  const pieceCount = Math.ceil(steps.length / STEPS_IN_A_FUNCTION);
  const length = Math.ceil(steps.length / pieceCount);
  const spills = pieceCount > 1 ? spillsOf(workshop, steps, length) : new Map<Node, Place>();
  const load = (place: Place): Code =>
    (lanes === 2 || place.isPair ? v128.load : v128.loadSplat)(addressOf(place), place.offset);
  const store = (place: Place, value: Code): Code =>
    lanes === 2 || place.isPair
      ? v128.store(addressOf(place), place.offset, value)
      : f64.store(addressOf(place), place.offset, f64x2.extractLane(value, 0));

  // An input is in its own place until it is spilled.
  const spilled = new Map<Node, Place>();
  const writePiece = (piece: Step[], locals: Locals): Code => {
    const registers = new Map<Node, Code>();
    const angles = new Map<Node, { sin: Code; cos: Code }>();
    const code: Code[] = [];
    const keep = (value: Code): Code => {
      const index = locals.add(V128);
      code.push(local.set(index, value));
      return local.get(index);
    };
    // A second load costs no more than the spill that holding the first would cause.
    const codeOf = (node: Node): Code =>
      registers.get(node) ??
      (node.op === "constant" ? workshop.module.constant(node.value) : load(spilled.get(node) ?? found(places, node)));
    const compute = (node: Node): Code => {
      if (node.op === "input") return keep(load(found(places, node)));
      if (node.op !== "sin" && node.op !== "cos") return keep(operationCode(workshop, node, node.args.map(codeOf)));
      let both = angles.get(node.args[0]);
      if (!both) {
        both = { cos: keep(sineAndCosine(workshop, codeOf(node.args[0]))), sin: keep([]) };
        angles.set(node.args[0], both);
      }
      return both[node.op];
    };
    piece.forEach(({ node, place }) => {
      if (!place) registers.set(node, compute(node));
      const target = place ?? spills.get(node);
      if (target) code.push(store(target, codeOf(node)));
      if (target && !place) spilled.set(node, target);
    });
    return code;
  };

  const pieces: number[] = [];
  for (let first = 0; first < steps.length; first += length) {
    const piece = steps.slice(first, first + length);
    pieces.push(workshop.module.define(KERNEL_SIGNATURE, (locals) => writePiece(piece, locals)));
  }
  return (pointers) => pieces.map((piece) => control.call(piece, ...pointers));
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

/** Scratch places for the values that a later piece needs. A place is used again once its value is dead. */
function spillsOf(workshop: Workshop, steps: Step[], length: number): Map<Node, Place> {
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
    const spill = free.pop() ?? { pointer: SCRATCH, offset: workshop.scratch.field(1).offset, isPair: true };
    spills.set(node, spill);
    freedAfter[last] ??= [];
    freedAfter[last].push(spill);
  });
  return spills;
}
