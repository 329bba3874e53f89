/** Generates the WebAssembly module for a set of stage kinds. */
import type { Graph, Node, Opaque } from "../graph/graph.ts";
import type { StageFunctions } from "../graph/stage.ts";
import { kernel } from "./block.ts";
import { derivativeKernels, type StandIn, valueKernels } from "./evaluation.ts";
import { allocateCarry, type Carry, factorRecord } from "./factor-record.ts";
import { Collocation } from "./implicit/collocation.ts";
import { Newton } from "./implicit/newton.ts";
import { exportBackwardLoop, exportForwardLoop, exportPairLoop } from "./loops.ts";
import { Allocator, type Field, part, RECORD, roundUp, SCRATCH, STATIC } from "./memory.ts";
import { HOST_FUNCTIONS } from "./operation-code.ts";
import {
  accept,
  expandBend,
  expandStep,
  keepValues,
  measure,
  measureTrial,
  placeTrial,
  poseBend,
  poseNewton,
} from "./passes.ts";
import { allocateFields, type KindLayout, sizesOf, slackIndices } from "./record.ts";
import { RiccatiStage, riccatiWork } from "./riccati.ts";
import { SETTINGS, type Setting, TOTALS } from "./settings-and-totals.ts";
import { StageView } from "./stage-view.ts";
import { ModuleBuilder, SLOT, type StaticData } from "./wasm/module.ts";
import type { Kernel, Workshop } from "./workshop.ts";

/** The passes over pairs of stages. Each kind exports each as `${pass} ${kind}`. */
export const PASSES = [
  "linearize",
  "measure",
  "advance",
  "poseNewton",
  "expandStep",
  "trial",
  "poseBend",
  "expandBend",
] as const;
export type Pass = (typeof PASSES)[number];

/** The sweeps over single stages, exported as `${sweep} ${kind} ${tracked}` where the kind is small enough. */
export const SWEEPS = ["factor", "backward", "forward", "forwardPrimal"] as const;
type Sweep = (typeof SWEEPS)[number];

/** Plain data: where everything is. */
export interface ModuleLayout {
  kinds: KindLayout[];
  /** The names of the sweeps that are exported. */
  sweeps: string[];
  /** The size of the largest state, made even, since the sweeps track its entries in pairs. */
  widest: number;
  /** Whether any stage solves equations, which it does to a share of the scales. */
  isImplicit: boolean;
  settings: Field;
  data: Field;
  derived: Field;
  totals: Field;
  carry: Carry;
  scratchBytes: number;
  staticBytes: number;
}

export interface Kernels {
  bytes: Uint8Array<ArrayBuffer>;
  layout: ModuleLayout;
  statics: StaticData;
  callbacks: Opaque[];
}

export interface BuildOptions {
  sharedMemory: boolean;
  /** Whether there can be more than one partition, which needs the sweeps that track a partition's end. */
  partitioned: boolean;
  /** The most operations to write out in a straight line; past it, loops are both faster and quicker to compile. */
  mostUnrolled?: number;
  /** For each kind of stage, if the code is to have no second derivatives. */
  standIns?: readonly StandIn[];
  /** Expressions in the data alone, which the export "derive" works out. */
  derived?: readonly Node[];
}

const MOST_UNROLLED = 12000;

export function buildKernels(
  graph: Graph,
  stages: readonly StageFunctions[],
  data: readonly Node[],
  options: BuildOptions,
): Kernels {
  const { mostUnrolled = MOST_UNROLLED } = options;
  const module = new ModuleBuilder(HOST_FUNCTIONS);
  const staticField = (size: number): Field => ({
    pointer: STATIC,
    offset: module.reserve(size * SLOT),
    size,
    stride: SLOT,
  });
  const scratch = new Allocator(SCRATCH);
  const widest = roundUp(Math.max(...stages.map(({ states }) => states.length)), 2);
  const sweeps: string[] = [];
  const totals = scratch.field(TOTALS.length);
  const carry = allocateCarry(scratch, widest);
  const [settings, dataField] = [staticField(SETTINGS.length), staticField(data.length)];
  const setting = (name: Setting): Field => part(settings, SETTINGS.indexOf(name), 1);
  const places = new Map(data.map((input, i) => [input, { pointer: STATIC, offset: dataField.offset + i * SLOT }]));
  const workshop: Workshop = { graph, module, scratch, data: places, callbacks: [] };

  // The kinds of one phase take the same steps.
  const newtons = new Map<Node, Newton>();
  const newtonFor = ({ flow, states }: StageFunctions): Newton | undefined => {
    if (!flow?.implicit) return undefined;
    if (!newtons.has(flow.fraction))
      newtons.set(flow.fraction, new Newton(workshop, new Collocation(graph, flow, states), mostUnrolled));
    return newtons.get(flow.fraction);
  };

  const kinds = stages.map((stage, index): KindLayout => {
    const sizes = sizesOf(stage);
    const record = new Allocator(RECORD);
    const fields = allocateFields(record, stage);
    const outputs = scratch.field(sizes.next + sizes.rows + 1);
    const weights = staticField(sizes.unknowns);
    const [standIn, newton] = [options.standIns?.[index], newtonFor(stage)];
    const evaluation = { workshop, stage, fields, outputs, mostUnrolled, standIn, newton, weights };
    const [objectiveWeight, curvatureWeight] = [setting("objectiveWeight"), setting("curvatureWeight")];
    const { kernels: derivatives, ...matrices } = derivativeKernels(evaluation, record, {
      objectiveWeight,
      curvatureWeight,
    });
    const kind: KindLayout = {
      sizes,
      recordBytes: record.bytes,
      fields,
      bounds: stage.bounds,
      slackOf: slackIndices(stage),
      ...matrices,
      origins: staticField(sizes.unknowns),
      weights,
      nextWeights: staticField(sizes.next),
      compliances: staticField(sizes.next),
    };
    const pass = (write: (view: StageView) => void): Kernel =>
      kernel(workshop, (block) => write(new StageView(block, kind, { settings, totals, outputs })));
    const measuring = pass(measure);
    const linearize = [...derivatives, pass(keepValues), measuring];
    const passes: Record<Pass, Kernel[]> = {
      linearize,
      measure: [measuring],
      advance: [pass(accept), ...linearize],
      poseNewton: [pass(poseNewton)],
      expandStep: [pass(expandStep)],
      trial: [pass(placeTrial), ...valueKernels(evaluation), pass(measureTrial)],
      poseBend: [pass(poseBend)],
      expandBend: [pass(expandBend)],
    };
    for (const name of PASSES) exportPairLoop(module, `${name} ${index}`, kind.recordBytes, passes[name]);
    for (const tracked of new Set([0, options.partitioned ? widest : 0])) {
      sweeps.push(...exportSweeps(workshop, kind, `${index} ${tracked}`, { carry, tracked, mostUnrolled }));
    }
    return kind;
  });

  const { derived: expressions = [] } = options;
  const derived = staticField(expressions.length);
  if (derived.size)
    exportPairLoop(module, "derive", 0, [kernel(workshop, (block) => block.store(derived, expressions))]);

  const isImplicit = newtons.size > 0;
  const sizes = { scratchBytes: scratch.bytes, staticBytes: module.statics.bytes };
  return {
    bytes: module.encode(options.sharedMemory),
    layout: { kinds, sweeps, widest, isImplicit, settings, data: dataField, derived, totals, carry, ...sizes },
    statics: module.statics,
    callbacks: workshop.callbacks,
  };
}

function exportSweeps(
  workshop: Workshop,
  kind: KindLayout,
  suffix: string,
  { carry, tracked, mostUnrolled }: { carry: Carry; tracked: number; mostUnrolled: number },
): string[] {
  const strides = { recordBytes: kind.recordBytes, factorBytes: factorRecord(kind.sizes, tracked).bytes };
  const work = riccatiWork(kind);
  const names: string[] = [];
  const sweep = (name: Sweep, loop: typeof exportForwardLoop, write: (stage: RiccatiStage) => void): void => {
    const run = kernel(workshop, (block) => write(new RiccatiStage(block, kind, carry, tracked)), 1);
    loop(workshop.module, `${name} ${suffix}`, strides, run);
    names.push(`${name} ${suffix}`);
  };
  if (2 * work.factor <= mostUnrolled) sweep("factor", exportBackwardLoop, (stage) => stage.factor());
  if (2 * work.solve > mostUnrolled) return names;
  sweep("backward", exportBackwardLoop, (stage) => stage.backward());
  sweep("forward", exportForwardLoop, (stage) => stage.forward(true));
  sweep("forwardPrimal", exportForwardLoop, (stage) => stage.forward(false));
  return names;
}
