/** Joins the core and a model's kernels into one list of C functions, with only what can be reached. */
import { type Callee, FunctionBody, resultType, type Surroundings } from "./function-body.ts";
import { CONSTANTS } from "./literals.ts";
import { C_TYPES, readOpcode } from "./operations.ts";
import { ByteReader, readModule, type Signature, untranslatable, type WasmModule } from "./wasm-reader.ts";

/** A longer body is not inlined. The kernels come in pieces because compilers take more than linear time on them. */
const MOST_INLINED_BYTES = 400;
/** Besides its variables: the return address, the saved registers, and arguments that find no register. */
const FRAME_OVERHEAD = 256;
/** For the deepest call of all, which is to the C library or to the caller's clock. */
const LEAF_BYTES = 1024;
/** The only recursion that a guide runs is a solve that starts once again, with its duration pinned. */
const RECURSION_DEPTH = 2;

interface Definition extends Callee {
  text: string;
  isLong: boolean;
  frameBytes: number;
  callees: Set<Definition>;
}

export interface Translation {
  /** The members of a struct, and the statements that give them their first values. */
  globals: string[];
  initializers: string[];
  functions: string;
  stackBytes: number;
}

const argumentsOf = (count: number): string[] => Array.from({ length: count }, (_, i) => `x${i}`);
const keyOf = ({ parameters, results }: Signature): string => `${parameters.join("")}To${results.join("")}`;

function headOf({ name, parameters, results, isLong }: Definition, self: string): string {
  const declared = [`${self} *g`, ...parameters.map((type, i) => `${C_TYPES[type]} x${i}`)];
  return `static ${isLong ? "APART " : ""}${resultType(results)} ${name}(${declared.join(", ")})`;
}

class Linker {
  readonly definitions = new Map<string, Definition>();

  constructor(
    private readonly core: WasmModule,
    private readonly kernels: WasmModule,
    private readonly loops: readonly string[],
  ) {}

  /** An export of the core is `core` and its name, with a capital. */
  function(module: WasmModule, index: number): Definition {
    const { source, ...signature } = module.functions[index];
    if (typeof source === "string") {
      if (source !== "now") throw untranslatable(`a call to the host's "${source}"`);
      return this.define("hostNow", signature, () => ({ text: "  return g->clock(g->context);" }));
    }
    const [exported] = [...module.exports].find(([, own]) => own === index) ?? [];
    const own = exported?.replace(/^./, (first) => first.toUpperCase()) ?? index;
    return this.define(module === this.core ? `core${own}` : `kernel${index}`, signature, ({ callees }) => {
      const body = new FunctionBody(signature, source, this.surroundings(module, callees));
      const isLong = source.length > MOST_INLINED_BYTES;
      return { text: body.text, isLong, frameBytes: FRAME_OVERHEAD + body.variableBytes };
    });
  }

  private surroundings(module: WasmModule, callees: Set<Definition>): Surroundings {
    const noted = (callee: Definition): Definition => {
      callees.add(callee);
      return callee;
    };
    return {
      direct: (index) => noted(this.function(module, index)),
      indirect: (type) => noted(this.dispatcher(module.types[type])),
      global: (index) => {
        if (module !== this.core) throw untranslatable("a global among the kernels");
        return { text: `g->globals.g${index}`, type: module.globals[index].type };
      },
    };
  }

  /** The table of loops becomes a switch, so every call is one that a tool for stack depth can follow. */
  private dispatcher(signature: Signature): Definition {
    const { kernels, loops } = this;
    const count = signature.parameters.length;
    const withPlace: Signature = { ...signature, parameters: [...signature.parameters, "i"] };
    return this.define(`table${keyOf(signature)}`, withPlace, ({ callees }) => {
      const cases = loops.flatMap((name, i) => {
        const index = kernels.exports.get(name);
        if (index === undefined || keyOf(kernels.functions[index]) !== keyOf(signature)) return [];
        const callee = this.function(kernels, index);
        callees.add(callee);
        const call = `${callee.name}(${["g", ...argumentsOf(count)].join(", ")});`;
        return `    case ${i + 1}: ${signature.results.length ? `return ${call}` : `${call} return;`} /* ${name} */`;
      });
      const mentions = ["g", ...argumentsOf(count + 1)].map((name) => `(void)${name};`).join(" ");
      const choice = cases.length ? [`  switch (x${count}) {`, ...cases, "  }"] : [`  ${mentions}`];
      return { text: [...choice, "  TRAP();"].join("\n") };
    });
  }

  private define(name: string, signature: Signature, write: (made: Definition) => Partial<Definition>): Definition {
    const known = this.definitions.get(name);
    if (known) return known;
    const made: Definition = {
      ...signature,
      name,
      text: "",
      isLong: false,
      frameBytes: FRAME_OVERHEAD,
      callees: new Set(),
    };
    this.definitions.set(name, made);
    return Object.assign(made, write(made));
  }
}

/** The frames along the heaviest chain of calls. */
function deepest(definition: Definition, chain: readonly Definition[], known: Map<Definition, number>): number {
  if (chain.filter((each) => each === definition).length >= RECURSION_DEPTH) return 0;
  const below = () => [...definition.callees].map((callee) => deepest(callee, [...chain, definition], known));
  const bytes = known.get(definition) ?? definition.frameBytes + Math.max(0, ...below());
  known.set(definition, bytes);
  return bytes;
}

/** `self` is the type of the guide's struct, and `loops` names the kernels in the core's table, from place 1. */
export function translate(
  modules: { core: Uint8Array; kernels: Uint8Array; loops: readonly string[] },
  entries: readonly string[],
  self: string,
): Translation {
  const core = readModule(modules.core);
  const linker = new Linker(core, readModule(modules.kernels), modules.loops);
  const roots = entries.map((name) => linker.function(core, core.exports.get(name) as number));
  const definitions = [...linker.definitions.values()];
  const frames = Math.max(...roots.map((root) => deepest(root, [], new Map())));
  return {
    globals: core.globals.map(({ type }, i) => `${{ i: "uint32_t", l: "uint64_t", d: "double", v: "" }[type]} g${i};`),
    initializers: core.globals.map(({ initial }, i) => {
      const reader = new ByteReader(initial);
      return `g->globals.g${i} = ${CONSTANTS.get(readOpcode(reader))?.(reader)[0]};`;
    }),
    functions: [
      definitions.map((each) => `${headOf(each, self)};`).join("\n"),
      ...definitions.map((each) => `${headOf(each, self)} {\n${each.text}\n}`),
    ].join("\n\n"),
    stackBytes: Math.ceil((frames + LEAF_BYTES) / 1024) * 1024,
  };
}
