/** The instructions for one operation of a graph, on two lanes. A condition is a mask of all ones or all zeros. */
import { Gather } from "../graph/gather.ts";
import type { Node, Opaque } from "../graph/graph.ts";
import { type VectorFunction, vectorFunction } from "./math/library.ts";
import { DOUBLE, SCRATCH } from "./memory.ts";
import { Shuffle } from "./shuffle.ts";
import { type Code, control, f64, f64x2, I32, i32, i32x4, local, v128 } from "./wasm/instructions.ts";
import { SLOT } from "./wasm/module.ts";
import type { Place, Workshop } from "./workshop.ts";

/** `callBack(number, address, count)` reads `count` slots of arguments and leaves its result in the first. */
export const HOST_FUNCTIONS = { callBack: { parameters: [I32, I32, I32] } } as const;
const CALL_BACK = 0;

const INSTRUCTIONS: Partial<Record<Node["op"], (...args: Code[]) => Code>> = {
  add: f64x2.add,
  sub: f64x2.sub,
  mul: f64x2.mul,
  div: f64x2.div,
  neg: f64x2.neg,
  abs: f64x2.abs,
  sqrt: f64x2.sqrt,
  floor: f64x2.floor,
  ceil: f64x2.ceil,
  trunc: f64x2.trunc,
  min: f64x2.min,
  max: f64x2.max,
  smaller: f64x2.pmin,
  larger: f64x2.pmax,
  lt: f64x2.lt,
  le: f64x2.le,
  eq: f64x2.eq,
  and: v128.and,
  or: v128.or,
  not: v128.not,
};

/** The operations that also have an instruction on single numbers. */
export const SINGLE_INSTRUCTIONS: typeof INSTRUCTIONS = {
  add: f64.add,
  sub: f64.sub,
  mul: f64.mul,
  div: f64.div,
  neg: f64.neg,
  abs: f64.abs,
};

/** Whether the operation's code has no effects, and runs the code of each argument once. */
export const isPlain = ({ op, opaque, args }: Node): boolean =>
  op in INSTRUCTIONS || op === "select" || (opaque instanceof Shuffle && args.length === 2);

export function operationCode(workshop: Workshop, node: Node, args: Code[]): Code {
  const instruction = INSTRUCTIONS[node.op];
  if (instruction) return instruction(...args);
  if (node.op === "select") {
    const [mask, a, b] = args;
    if (node.args[2].value === 0) return v128.and(mask, a);
    return node.args[1].value === 0 ? v128.andNot(b, mask) : v128.select(mask, a, b);
  }
  if (node.opaque instanceof Shuffle) return f64x2.shuffle(args[0], args[1] ?? args[0], node.opaque.from);
  if (node.opaque instanceof Gather) return gatherCode(workshop, node.opaque, args[0]);
  if (node.opaque) return callBackCode(workshop, node.opaque, args);
  return control.call(vectorFunction(workshop.module, node.op as VectorFunction), ...args);
}

/** Leaves the sine and then the cosine on the stack. */
export const sineAndCosine = ({ module }: Workshop, angle: Code): Code =>
  control.call(vectorFunction(module, "sincos"), angle);

function gatherCode({ module, data: places }: Workshop, { data, offset }: Gather, index: Code): Code {
  const first =
    data instanceof Float64Array ? module.once(data, () => module.data(data)) : (places.get(data) as Place).offset;
  const address = first + offset * DOUBLE;
  return v128.loadLane(i32x4.extractLane(index, 2), address, v128.loadSplat(i32x4.extractLane(index, 0), address), 1);
}

function callBackCode({ module, scratch, callbacks }: Workshop, opaque: Opaque, args: Code[]): Code {
  const number = module.once(opaque, () => callbacks.push(opaque) - 1);
  const offset = module.once(`arguments ${args.length}`, () => scratch.field(args.length).offset);
  const base = local.get(SCRATCH);
  return [
    args.map((arg, i) => v128.store(base, offset + i * SLOT, arg)),
    control.call(CALL_BACK, i32.const(number), i32.add(base, i32.const(offset)), i32.const(args.length)),
    v128.load(base, offset),
  ];
}
