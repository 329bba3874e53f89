/**
 * Translates the body of one WebAssembly function to C. The operand stack holds expressions without effects. Before
 * any statement, those that are left on it are given names, so C evaluates everything in WebAssembly's order.
 */
import { CONSTANTS } from "./literals.ts";
import { C_TYPES, OPERATIONS, type Operation, readOpcode } from "./operations.ts";
import { ByteReader, type Signature, untranslatable, type ValueType, valueTypeOf } from "./wasm-reader.ts";

export interface Callee extends Signature {
  name: string;
}

/** What a body can refer to, by its index in the module. */
export interface Surroundings {
  direct(index: number): Callee;
  /** Its last parameter is the place in the table. */
  indirect(type: number): Callee;
  global(index: number): Value;
}

export interface Value {
  text: string;
  type: ValueType;
  /** Whether no statement can change it. */
  isSettled?: boolean;
}

interface Variable extends Value {
  /** Whether it is declared where it is first set, or is a parameter. */
  isDeclared?: boolean;
  isUsed?: boolean;
  isRead?: boolean;
}

interface Block {
  opcode: number;
  label: string;
  /** Of the operand stack at its start. */
  height: number;
  result?: Variable;
  /** The line that a loop's label takes. */
  line: number;
  isTarget?: boolean;
}

const OP = {
  unreachable: 0x00,
  nop: 0x01,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  br: 0x0c,
  brIf: 0x0d,
  brTable: 0x0e,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  drop: 0x1a,
  select: 0x1b,
  localGet: 0x20,
  localSet: 0x21,
  localTee: 0x22,
  globalGet: 0x23,
  globalSet: 0x24,
  shuffle: 0xfd0d,
};
const NO_RESULT = 0x40;

/** `templates/machine.h` has the one type for several results, which the sine with the cosine needs. */
export function resultType(results: readonly ValueType[]): string {
  if (results.length < 2) return results.length ? C_TYPES[results[0]] : "void";
  if (results.join("") !== "vv") throw untranslatable(`a function with ${results.length} results`);
  return "twoVecs";
}

export class FunctionBody {
  private readonly reader: ByteReader;
  private readonly variables: Variable[] = [];
  private readonly stack: Value[] = [];
  private readonly blocks: Block[] = [];
  private readonly lines: string[] = [];
  /** After a jump, until the end of the block. What comes there is never run, and may lack its operands. */
  private isDead = false;

  constructor(
    private readonly signature: Signature,
    code: Uint8Array,
    private readonly surroundings: Surroundings,
  ) {
    const reader = new ByteReader(code);
    this.reader = reader;
    for (const type of signature.parameters) this.variable(type).isDeclared = true;
    for (const [count, type] of reader.list(() => [reader.unsigned(), reader.type()] as const))
      for (let i = 0; i < count; i++) this.variable(type);
    while (!reader.isDone) this.translate(readOpcode(reader));
  }

  /** The parameters are `g`, and then x0, x1, … */
  get text(): string {
    const { variables } = this;
    const undeclared = variables.filter(({ isUsed, isDeclared }) => isUsed && !isDeclared);
    const unread = variables.filter(({ isUsed, isDeclared, isRead }) => (isUsed || isDeclared) && !isRead);
    const mentions = ["g", ...unread.map(({ text }) => text)].map((name) => `(void)${name};`);
    return [
      ...undeclared.map(({ text, type }) => `  ${C_TYPES[type]} ${text} = ${type === "v" ? "splat(0)" : 0};`),
      ...this.lines.slice(0, -1).filter(Boolean),
      `  ${mentions.join(" ")}`,
      this.lines.at(-1),
    ].join("\n");
  }

  /** The bytes of all its variables. An optimizing compiler keeps no more than these on the stack. */
  get variableBytes(): number {
    return this.variables.reduce((sum, { type }) => sum + (type === "v" ? 16 : 8), 0);
  }

  private translate(opcode: number): void {
    const { reader, stack, surroundings } = this;
    const [operation, constant] = [OPERATIONS.get(opcode), CONSTANTS.get(opcode)];
    if (operation) this.operate(operation);
    else if (constant) {
      const [text, type] = constant(reader);
      stack.push({ text, type, isSettled: true });
    } else if (opcode === OP.localGet) stack.push(this.read(this.variables[reader.unsigned()]));
    else if (opcode === OP.localSet || opcode === OP.localTee) {
      const variable = this.variables[reader.unsigned()];
      this.assign(variable, this.pop().text);
      if (opcode === OP.localTee) stack.push(this.read(variable));
    } else if (opcode === OP.globalGet) stack.push(surroundings.global(reader.unsigned()));
    else if (opcode === OP.globalSet)
      this.state(`${surroundings.global(reader.unsigned()).text} = ${this.pop().text};`);
    else if (opcode === OP.drop) this.state(`(void)${this.pop().text};`);
    else if (opcode === OP.select) {
      const [a, b, condition] = this.popMany(3);
      stack.push({ text: `(${condition.text} != 0 ? ${a.text} : ${b.text})`, type: a.type });
    } else if (opcode === OP.shuffle) this.shuffle();
    else if (opcode === OP.call) this.call(surroundings.direct(reader.unsigned()));
    else if (opcode === OP.callIndirect) {
      this.call(surroundings.indirect(reader.unsigned()));
      reader.unsigned();
    } else this.steer(opcode);
  }

  private steer(opcode: number): void {
    const { reader } = this;
    if (opcode === OP.block || opcode === OP.loop || opcode === OP.if) this.open(opcode);
    else if (opcode === OP.else || opcode === OP.end) this.close(opcode);
    else if (opcode === OP.brIf) {
      const condition = this.pop().text;
      this.settle();
      this.state(`if (${condition} != 0) { ${this.jump(reader.unsigned())} }`);
    } else if (opcode === OP.brTable) {
      const index = this.pop().text;
      this.settle();
      const cases = reader.list(() => this.jump(reader.unsigned())).map((jump, i) => `case ${i}: ${jump}`);
      this.leave(`switch (${index}) { ${cases.join(" ")} default: ${this.jump(reader.unsigned())} }`);
    } else if (opcode === OP.br) this.leave(this.jump(reader.unsigned()));
    else if (opcode === OP.return) this.leave(this.jump(this.blocks.length));
    else if (opcode === OP.unreachable) this.leave("TRAP();");
    else if (opcode !== OP.nop) throw untranslatable(`the instruction 0x${opcode.toString(16)}`);
  }

  private operate({ operands, result, template }: Operation): void {
    const { reader } = this;
    const values = this.popMany(operands.length).map(({ text }) => text);
    const [, offset] = template.includes("@") ? [reader.unsigned(), reader.unsigned()] : [];
    const lane = template.includes("#") ? reader.byte() : 0;
    const address = ["M", values[0], offset].filter((term) => term && term !== "0u").join(" + ");
    const text = template.replace(/\$(\d)|[@#]/g, (mark, i) => (i ? values[i] : mark === "@" ? address : `${lane}`));
    if (result) this.stack.push({ text, type: result });
    else this.state(`${text};`);
  }

  private shuffle(): void {
    const [bytes, vectors] = [this.reader.bytes(16), this.popMany(2)];
    if (bytes.some((byte, i) => byte !== (bytes[i & 8] & ~7) + (i & 7))) throw untranslatable("a shuffle of bytes");
    const lanes = [bytes[0] >> 3, bytes[8] >> 3];
    const text = `PICK(${vectors.map(({ text }) => text).join(", ")}, ${lanes.join(", ")})`;
    this.stack.push({ text, type: "v" });
  }

  private call({ name, parameters, results }: Callee): void {
    const call = `${name}(${["g", ...this.popMany(parameters.length).map(({ text }) => text)].join(", ")})`;
    if (results.length === 1) this.stack.push(this.named({ text: call, type: results[0] }));
    else if (results.length === 0) this.state(`${call};`);
    else {
      const pair = `r${this.lines.length}`;
      this.state(`${resultType(results)} ${pair} = ${call};`);
      this.stack.push(...results.map((type, i) => ({ text: `${pair}.r${i}`, type, isSettled: true })));
    }
  }

  private open(opcode: number): void {
    const code = this.reader.byte();
    const result = code === NO_RESULT ? undefined : this.variable(valueTypeOf(code));
    if (opcode === OP.if) this.state(`if (${this.pop().text} != 0) {`);
    else this.settle();
    const line = this.lines.push("") - 1;
    this.blocks.push({ opcode, label: `L${line}`, height: this.stack.length, result, line });
    // A block that is never entered is written all the same, so that its braces match.
    if (this.isDead && opcode === OP.if) this.lines[line] = `${this.indent}if (0) {`;
    this.isDead = false;
  }

  private close(opcode: number): void {
    const block = this.blocks.at(-1);
    if (!block) {
      this.lines.push(`  ${this.isDead ? "TRAP();" : this.jump(0)}`);
      return;
    }
    const { result, label } = block;
    if (result && !this.isDead) this.assign(result, this.pop().text);
    this.stack.length = block.height;
    this.isDead = false;
    this.blocks.pop();
    if (block.opcode === OP.if) this.state(opcode === OP.else ? "} else {" : "}");
    if (opcode === OP.else) {
      this.blocks.push(block);
      return;
    }
    if (block.isTarget && block.opcode === OP.loop) this.lines[block.line] = `${this.indent}${label}:;`;
    else if (block.isTarget) this.state(`${label}:;`);
    if (result) this.stack.push({ ...this.read(result), isSettled: true });
  }

  /** The statements that leave for the block so many levels out. They do not take their values off the stack. */
  private jump(depth: number): string {
    if (this.isDead) return "";
    const block = this.blocks.at(-1 - depth);
    if (!block) {
      const { results } = this.signature;
      const values = this.stack.slice(this.stack.length - results.length).map(({ text }) => text);
      return values.length > 1 ? `return (twoVecs){${values.join(", ")}};` : `${["return", ...values].join(" ")};`;
    }
    block.isTarget = true;
    if (!block.result || block.opcode === OP.loop) return `goto ${block.label};`;
    block.result.isUsed = true;
    return `${block.result.text} = ${this.stack.at(-1)?.text}; goto ${block.label};`;
  }

  private leave(statement: string): void {
    if (!this.isDead) this.lines.push(this.indent + statement);
    this.isDead = true;
  }

  private get indent(): string {
    return "  ".repeat(1 + this.blocks.filter(({ opcode }) => opcode === OP.if).length);
  }

  private state(statement: string): void {
    this.settle();
    if (!this.isDead) this.lines.push(this.indent + statement);
  }

  private settle(): void {
    const waiting = this.stack.splice(0);
    this.stack.push(...waiting.map((value) => (value.isSettled ? value : this.named(value))));
  }

  private named({ text, type }: Value): Value {
    const variable = this.variable(type);
    this.assign(variable, text);
    return { ...this.read(variable), isSettled: true };
  }

  /** Outside all blocks, a variable's first value comes before every use, so it needs no zero. */
  private assign(variable: Variable, text: string): void {
    if (text === variable.text) return;
    const declares = !variable.isUsed && !variable.isDeclared && this.blocks.length === 0 && !this.isDead;
    this.state(`${declares ? `${C_TYPES[variable.type]} ` : ""}${variable.text} = ${text};`);
    variable.isDeclared ||= declares;
    variable.isUsed = true;
  }

  private variable(type: ValueType): Variable {
    const variable = { text: `x${this.variables.length}`, type };
    this.variables.push(variable);
    return variable;
  }

  private read(variable: Variable): Value {
    variable.isUsed = true;
    variable.isRead ||= !this.isDead;
    return { text: variable.text, type: variable.type };
  }

  private pop(): Value {
    const isEmpty = this.stack.length <= (this.blocks.at(-1)?.height ?? 0);
    return isEmpty ? { text: "0", type: "i" } : (this.stack.pop() as Value);
  }

  private popMany(count: number): Value[] {
    return Array.from({ length: count }, () => this.pop()).reverse();
  }
}
