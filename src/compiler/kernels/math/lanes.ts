import { type Code, control, f64x2, i32, i64x2, local, V128, v128 } from "../wasm/instructions.ts";
import type { Locals, ModuleBuilder } from "../wasm/module.ts";

/** A number stands for that double in both lanes, a bigint for those 64 bits. */
export type Operand = Lanes | number | bigint;

const SIGN_BIT = 1n << 63n;

/** The body of a function that is being written. */
export class Routine {
  readonly statements: Code[] = [];

  constructor(
    readonly module: ModuleBuilder,
    readonly locals: Locals,
  ) {}
}

/** Two doubles in a local. Each method appends an instruction to the routine. A mask has all ones in its true lanes. */
export class Lanes {
  constructor(
    private readonly routine: Routine,
    private readonly index: number,
  ) {}

  get code(): Code {
    return local.get(this.index);
  }

  add(b: Operand): Lanes {
    return this.apply(f64x2.add, b);
  }

  sub(b: Operand): Lanes {
    return this.apply(f64x2.sub, b);
  }

  mul(b: Operand): Lanes {
    return this.apply(f64x2.mul, b);
  }

  div(b: Operand): Lanes {
    return this.apply(f64x2.div, b);
  }

  subtractedFrom(a: Operand): Lanes {
    return this.keep(f64x2.sub(this.codeOf(a), this.code));
  }

  reciprocal(): Lanes {
    return this.keep(f64x2.div(this.codeOf(1), this.code));
  }

  square(): Lanes {
    return this.mul(this);
  }

  sqrt(): Lanes {
    return this.keep(f64x2.sqrt(this.code));
  }

  trunc(): Lanes {
    return this.keep(f64x2.trunc(this.code));
  }

  /** This and `atLeast` leave a NaN as it is. */
  atMost(limit: Operand): Lanes {
    return this.apply(f64x2.pmin, limit);
  }

  atLeast(limit: Operand): Lanes {
    return this.apply(f64x2.pmax, limit);
  }

  abs(): Lanes {
    return this.and(SIGN_BIT - 1n);
  }

  signBit(): Lanes {
    return this.and(SIGN_BIT);
  }

  /** Sets the sign bit where `source` has it set. */
  signedLike(source: Lanes): Lanes {
    return this.or(source.signBit());
  }

  /** Cuts the significand to its leading bits, so that products of such numbers are exact. */
  leadingBits(count: number): Lanes {
    return this.and(BigInt.asUintN(64, -1n << BigInt(53 - count)));
  }

  eq(b: Operand): Lanes {
    return this.apply(f64x2.eq, b);
  }

  lt(b: Operand): Lanes {
    return this.apply(f64x2.lt, b);
  }

  le(b: Operand): Lanes {
    return this.apply(f64x2.le, b);
  }

  gt(b: Operand): Lanes {
    return this.keep(f64x2.lt(this.codeOf(b), this.code));
  }

  ge(b: Operand): Lanes {
    return this.keep(f64x2.le(this.codeOf(b), this.code));
  }

  /** This and `outside` are true for NaN. */
  beyond(limit: number): Lanes {
    return this.abs().le(limit).not();
  }

  outside(low: number, high: number): Lanes {
    return this.ge(low).and(this.le(high)).not();
  }

  not(): Lanes {
    return this.keep(v128.not(this.code));
  }

  and(b: Operand): Lanes {
    return this.apply(v128.and, b);
  }

  andNot(b: Operand): Lanes {
    return this.apply(v128.andNot, b);
  }

  or(b: Operand): Lanes {
    return this.apply(v128.or, b);
  }

  xor(b: Operand): Lanes {
    return this.apply(v128.xor, b);
  }

  addBits(b: Operand): Lanes {
    return this.apply(i64x2.add, b);
  }

  shiftLeft(count: number): Lanes {
    return this.keep(i64x2.shl(this.code, i32.const(count)));
  }

  shiftRight(count: number): Lanes {
    return this.keep(i64x2.shrU(this.code, i32.const(count)));
  }

  /** `a` where this mask is true, else `b`. */
  select(a: Operand, b: Operand): Lanes {
    return this.keep(v128.select(this.code, this.codeOf(a), this.codeOf(b)));
  }

  /**
   * This value, but that of `replacement` in the lanes of the mask `rare`. The replacement's code runs only when
   * such a lane exists. It is the library's only branch, and cannot let one lane affect the other.
   */
  except(rare: Lanes, replacement: () => Lanes): Lanes {
    const { statements } = this.routine;
    const result = this.keep(this.code);
    const start = statements.length;
    const merged = rare.select(replacement(), this);
    const branch = [statements.splice(start), local.set(result.index, merged.code)];
    statements.push(control.when(v128.anyTrue(rare.code), branch));
    return result;
  }

  private apply(instruction: (a: Code, b: Code) => Code, b: Operand): Lanes {
    return this.keep(instruction(this.code, this.codeOf(b)));
  }

  private codeOf(operand: Operand): Code {
    return operand instanceof Lanes ? operand.code : this.routine.module.constant(operand);
  }

  private keep(code: Code): Lanes {
    const index = this.routine.locals.add(V128);
    this.routine.statements.push(local.set(index, code));
    return new Lanes(this.routine, index);
  }
}
