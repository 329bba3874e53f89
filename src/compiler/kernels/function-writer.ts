/** Writes operations and stores, in the order given, as the body of one WebAssembly function. */
import type { Node } from "../graph/graph.ts";
import { OWN_POINTERS } from "./loops.ts";
import { SCRATCH, STATIC } from "./memory.ts";
import { isPlain, operationCode, SINGLE_INSTRUCTIONS, sineAndCosine } from "./operation-code.ts";
import { type Code, F64, f64, f64x2, i32, local, V128, v128 } from "./wasm/instructions.ts";
import type { Locals } from "./wasm/module.ts";
import type { Place, Workshop } from "./workshop.ts";

/**
 * V8 keeps loads and stores in order, but puts off arithmetic until a store needs it. It would load every input of a
 * long expression first, and spill them all. So a value that took this many loads is stored, where nothing reads it.
 */
const LOADS_BEFORE_A_STORE = 6;

/** The flags of a step: its value is used once; its first argument, or by the higher bits a later one, is needed again soon. */
export const [USED_ONCE, USED_AGAIN_SOON] = [1, 2];

interface Value {
  code: Code;
  /** An `f64`, in a block on single numbers. All else is a `v128`. */
  isSingle: boolean;
  /** The loads that went into it, and that no store or other value has accounted for. */
  loads: number;
  /** For a single number that is yet to be loaded: the load into both lanes. */
  spread?: Code;
}

const NO_ADDRESS = i32.const(0);
const addressOf = ({ pointer }: Place): Code => (pointer === STATIC ? NO_ADDRESS : OWN_POINTERS[pointer]);
const bothLanes = ({ code, isSingle, spread }: Value): Code => spread ?? (isSingle ? f64x2.splat(code) : code);

export class FunctionWriter {
  readonly code: Code[] = [];
  private readonly values = new Map<Node, Value>();
  /** Loaded values, for as long as they are in frequent use. */
  private readonly held = new Map<Node, Value>();
  private readonly angles = new Map<Node, Record<"sin" | "cos", Value>>();

  /** `placeOf` finds what this function does not compute. */
  constructor(
    private readonly workshop: Workshop,
    private readonly locals: Locals,
    private readonly lanes: 1 | 2,
    private readonly placeOf: (node: Node) => Place,
  ) {}

  /** A value that is used once needs no local: its code goes where it is used. */
  compute(node: Node, flags: number): void {
    if (node.op === "input") this.values.set(node, this.kept(this.valueOf(node)));
    else if (!isPlain(node)) this.values.set(node, this.called(node));
    else {
      const value = this.operation(node, flags);
      if (value.loads >= LOADS_BEFORE_A_STORE) this.values.set(node, this.settled(value));
      else this.values.set(node, flags & USED_ONCE ? value : this.kept(value));
    }
  }

  store(place: Place, node: Node): void {
    this.write(place, this.valueOf(node));
  }

  /** Stores a value for a later function. Returns the place, as that function must read it. */
  spill(slot: Place, node: Node): Place {
    const value = this.valueOf(node);
    const place = { ...slot, isPair: !value.isSingle };
    this.write(place, value);
    return place;
  }

  private valueOf(node: Node, isToHold = false): Value {
    const computed = this.values.get(node);
    if (computed) return computed;
    const held = this.held.get(node);
    if (held && !isToHold) this.held.delete(node);
    if (held || !isToHold) return held ?? this.loaded(node);
    const kept = this.kept(this.loaded(node));
    this.held.set(node, kept);
    return kept;
  }

  private loaded(node: Node): Value {
    const place =
      node.op === "constant"
        ? { pointer: STATIC, offset: this.workshop.module.addressOf(node.value) }
        : this.placeOf(node);
    const isSingle = this.lanes === 1 && !place.isPair;
    const code = (isSingle ? f64 : v128).load(addressOf(place), place.offset);
    return { code, isSingle, loads: 1, spread: isSingle ? v128.loadSplat(addressOf(place), place.offset) : undefined };
  }

  private operation(node: Node, flags: number): Value {
    const args: Value[] = [];
    let loads = 0;
    let isSingle = this.lanes === 1 && node.op in SINGLE_INSTRUCTIONS;
    for (let i = 0; i < node.args.length; i++) {
      const arg = this.valueOf(node.args[i], (flags & (USED_AGAIN_SOON << i)) > 0);
      args.push(arg);
      isSingle &&= arg.isSingle;
      loads += arg.loads;
      arg.loads = 0;
    }
    const single = isSingle && SINGLE_INSTRUCTIONS[node.op];
    const code = single ? single(args[0].code, args[1]?.code) : operationCode(this.workshop, node, args.map(bothLanes));
    return { code, isSingle, loads };
  }

  private called(node: Node): Value {
    // No register outlasts a call of the library.
    if (!node.opaque) this.held.clear();
    const result = (code: Code): Value => this.kept({ code, isSingle: false, loads: 0 });
    if (node.op !== "sin" && node.op !== "cos") {
      // An opaque function's code may run that of an argument twice.
      const args = node.args.map((arg) => bothLanes(node.opaque ? this.kept(this.valueOf(arg)) : this.valueOf(arg)));
      return result(operationCode(this.workshop, node, args));
    }
    const [angle] = node.args;
    let both = this.angles.get(angle);
    if (!both) {
      both = { cos: result(sineAndCosine(this.workshop, bothLanes(this.valueOf(angle)))), sin: result([]) };
      this.angles.set(angle, both);
    }
    return both[node.op];
  }

  private kept({ code, isSingle, loads }: Value): Value {
    const index = this.locals.add(isSingle ? F64 : V128);
    this.code.push(local.set(index, code));
    return { code: local.get(index), isSingle, loads };
  }

  private settled(value: Value): Value {
    const { module, scratch } = this.workshop;
    const offset = module.once("unread", () => scratch.field(1).offset);
    const kept = this.kept(value);
    this.write({ pointer: SCRATCH, offset, isPair: !kept.isSingle }, kept);
    return kept;
  }

  private write(place: Place, value: Value): void {
    const [address, { code, isSingle }] = [addressOf(place), value];
    if (this.lanes === 2 || place.isPair) this.code.push(v128.store(address, place.offset, bothLanes(value)));
    else this.code.push(f64.store(address, place.offset, isSingle ? code : f64x2.extractLane(code, 0)));
    value.loads = 0;
  }
}
