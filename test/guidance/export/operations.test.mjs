// Every instruction that the translator knows, in C against V8, on the numbers where C and WebAssembly tend to differ.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { f64, f64x2, i32, unsigned, v128 } from "../../../src/compiler/kernels/wasm/instructions.ts";
import { ModuleBuilder } from "../../../src/compiler/kernels/wasm/module.ts";
import { translate } from "../../../src/guidance/export/c/linker.ts";
import { doubleLiteral } from "../../../src/guidance/export/c/literals.ts";
import { OPERATIONS } from "../../../src/guidance/export/c/operations.ts";
import { hasCompiler, workshop } from "./support.mjs";

const { folder, run, cc } = workshop();

const DOUBLES = [
  0,
  -0,
  1,
  -1,
  0.5,
  2.5,
  -3.5,
  0.1,
  5e-324,
  1e308,
  -3e9,
  3e9,
  5e9,
  2 ** 52 + 1,
  Infinity,
  -Infinity,
  NaN,
];
/** No second operand makes a division trap. */
const [FIRST_WORDS, SECOND_WORDS] = [
  [0, 1, -1, 7, -7, 2 ** 31 - 1, -(2 ** 31)],
  [1, -7, 7, 31, 33, 65, -(2 ** 31)],
];
/** Three vectors and two words come in, and each result has a slot. */
const [WORDS, RESULTS, SLOT] = [48, 64, 16];

const LOADS = {
  i: (n) => i32.load(i32.const(0), WORDS + 4 * n),
  l: (n) => [i32.const(0), 0x29, 3, SLOT * n],
  d: (n) => f64.load(i32.const(0), SLOT * n),
  v: (n) => v128.load(i32.const(0), SLOT * n),
};
const STORES = { i: [0x36, 2], l: [0x37, 3], d: [0x39, 3], v: [0xfd, 0x0b, 4] };
const stored = (type, slot, value) => [i32.const(0), value, STORES[type], unsigned(RESULTS + SLOT * slot)];

function codeOf([opcode, { operands, result, template }], slot) {
  const isAccess = template.includes("@");
  const code = [
    operands.map((type, n) => (isAccess && n === 0 ? i32.const(8) : LOADS[type](n))),
    opcode > 0xff ? [opcode >> 8, unsigned(opcode & 0xff)] : opcode,
    isAccess ? [0, unsigned(result ? 8 : RESULTS + SLOT * slot - 8)] : [],
    template.includes("#") ? 1 : [],
  ];
  return result ? stored(result, slot, code) : code;
}

const cases = [
  ...[...OPERATIONS].map((entry, slot) => ({
    name: entry[1].template,
    type: entry[1].result,
    code: codeOf(entry, slot),
  })),
  { name: "shuffle", code: stored("v", OPERATIONS.size, f64x2.shuffle(LOADS.v(0), LOADS.v(1), [1, 2])) },
  ...DOUBLES.slice(0, -1).map((value, i) => ({
    name: doubleLiteral(value),
    code: stored("d", OPERATIONS.size + 1 + i, [0x44, [...new Uint8Array(Float64Array.of(value).buffer)]]),
  })),
];
const BYTES = RESULTS + SLOT * cases.length;

function moduleOf(code) {
  const builder = new ModuleBuilder();
  builder.define({ parameters: [] }, () => code, "run");
  return builder.encode(false);
}

const translated = (core) => translate({ core, kernels: moduleOf([]), loops: [] }, ["run"], "Guide").functions;
const module = moduleOf(cases.map(({ code }) => code));

const inputs = DOUBLES.flatMap((a, i) =>
  DOUBLES.map((b, j) => {
    const input = Buffer.from(Float64Array.of(a, b, b, a, 0.1, -a, 0, 0).buffer);
    input.writeInt32LE(FIRST_WORDS[i % FIRST_WORDS.length], WORDS);
    input.writeInt32LE(SECOND_WORDS[j % SECOND_WORDS.length], WORDS + 4);
    return input;
  }),
);

function inV8() {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1 });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(module), { env: { memory } });
  const bytes = new Uint8Array(memory.buffer, 0, BYTES);
  return inputs.map((input) => {
    bytes.set(input);
    exports.run();
    return Buffer.from(bytes);
  });
}

/** WebAssembly leaves the sign of a NaN open. Its other bits count, since an index is read from the low ones. */
function bitsAt(bytes, at, type) {
  const bits = bytes.readBigUInt64LE(at);
  return "dv".includes(type) && Number.isNaN(bytes.readDoubleLE(at)) ? BigInt.asUintN(63, bits) : bits;
}

describe.skipIf(!hasCompiler)("in C", () => {
  test.for(["-O2", "-O2 -DAPSIS_PLAIN_C"])("with %s, every operation gives V8's bits", async (flags) => {
    const source = `${readFileSync(new URL("../../../src/guidance/export/templates/machine.h", import.meta.url))}
      #include <stdio.h>
      typedef struct { double memory[${BYTES / 8}]; } Guide;
      ${translated(module)}
      int main(void) {
        static Guide g;
        while (fread(&g, ${RESULTS}, 1, stdin)) { coreRun(&g); fwrite(&g, sizeof g, 1, stdout); }
      }\n`;
    writeFileSync(join(folder, "operations.c"), source);
    await cc(`${flags} -o operations`, "operations.c");
    const output = await run("./operations", [], Buffer.concat(inputs));
    const wrong = inV8().flatMap((wanted, row) =>
      cases.flatMap(({ name, type }, slot) => {
        const lanes = [0, 8].map((lane) => RESULTS + SLOT * slot + lane);
        const agrees = lanes.every((at) => bitsAt(wanted, at, type) === bitsAt(output, row * BYTES + at, type));
        return agrees ? [] : `${name} of ${[0, 8].map((at) => wanted.readDoubleLE(at))}`;
      }),
    );
    expect(wrong).toEqual([]);
  });
});

test("an instruction that the translator lacks is named", () => {
  const countsLeadingZeros = stored("i", 0, [i32.const(1), 0x67]);
  expect(() => translated(moduleOf(countsLeadingZeros))).toThrow(/the instruction 0x67, which cannot be translated/);
});
