/** A model's generated code, and the memory and threads that run it on one set of grids. */

import { type BuildOptions, buildKernels, type Kernels } from "../compiler/kernels/build.ts";
import type { Column, Transcription } from "../compiler/transcribe/form.ts";
import { type Grid, Staging } from "../compiler/transcribe/staging.ts";
import { Approximation } from "../methods/hessians/approximation.ts";
import { chooseHessian, type HessianName, usesSquares } from "../methods/hessians/choice.ts";
import { gaussNewtonFor, standInFor } from "../methods/hessians/stand-in.ts";
import { Scaling } from "../methods/scaling/scaling.ts";
import { ModelError } from "../model/error.ts";
import { assign } from "../processors/assignment.ts";
import { makePlan } from "../processors/halving/plan.ts";
import { StagedProgram } from "../processors/program.ts";
import { type Conditions, derivedLimits, modelConditions, writeConditions } from "./conditions.ts";
import { scaleMapOf } from "./scale-map.ts";
import { type ColdStart, prepareColdStart, writeColdStart } from "./starts/cold-start.ts";
import { stageWork } from "./thread-count.ts";

/** WebAssembly addresses have 32 bits, and the sweeps treat them as signed. */
const MOST_BYTES = 2 ** 31;

/** σ, in scaled units. Larger values cost digits in the merges; smaller ones call convex problems indefinite. */
const PARTITION_SHIFT = 1e6;

export interface Code {
  form: Transcription;
  kernels: Kernels;
  module: WebAssembly.Module;
  isShared: boolean;
  hessian: HessianName;
}

type CodeOptions = Pick<BuildOptions, "sharedMemory" | "partitioned" | "mostUnrolled">;

export function generateCode(form: Transcription, options: CodeOptions & { hessian?: HessianName }): Code {
  const hessian = chooseHessian(form, options.hessian);
  const standIns =
    hessian === "exact"
      ? undefined
      : form.kinds.map(({ functions }) => standInFor(form.graph, functions, usesSquares(hessian)));
  return codeWith(form, { ...options, standIns }, hessian);
}

/** Its Hessian is Gauss–Newton's, but counts as exact, since the host has nothing to add to it. For guides. */
export function generateGaussNewtonCode(form: Transcription, options: CodeOptions): Code {
  const standIns = form.kinds.map(({ functions }) => gaussNewtonFor(form.graph, functions));
  return codeWith(form, { ...options, standIns }, "exact");
}

function codeWith(form: Transcription, options: BuildOptions, hessian: HessianName): Code {
  const kernels = buildKernels(
    form.graph,
    form.kinds.map(({ functions }) => functions),
    form.data,
    { ...options, derived: derivedLimits(form) },
  );
  return { form, kernels, module: new WebAssembly.Module(kernels.bytes), isShared: options.sharedMemory, hessian };
}

export class Engine {
  readonly staging: Staging;
  readonly program: StagedProgram;
  readonly scaling: Scaling;
  /** The column behind each scale. */
  readonly scaledColumns: readonly Column[];
  readonly modelConditions: Conditions;
  private imposed?: Conditions;
  private modelStart?: ColdStart;

  constructor(
    readonly code: Code,
    grids: readonly Grid[],
    partitions: number,
    /** Engines that share one can exchange iterates as they are. */
    staging: Staging = new Staging(code.form, grids),
    /** The size of its memory, if another keeps something there past the plan's end. */
    leastBytes = 0,
  ) {
    const { form, kernels, module, isShared } = code;
    this.staging = staging;
    const places = makePlan(
      kernels.layout,
      this.staging.runs,
      form.kinds.map((kind) => (partitions > 1 ? stageWork(kind) : 1)),
      partitions,
    );
    const plan = { ...places, bytes: Math.max(places.bytes, leastBytes) };
    if (plan.bytes > MOST_BYTES) {
      throw new ModelError(
        `The problem needs ${Math.ceil(plan.bytes / 2 ** 20)} MB, above the limit of ${MOST_BYTES / 2 ** 20} MB. Use fewer stages.`,
      );
    }
    this.program = new StagedProgram(assign(module, kernels.statics, plan, isShared), kernels.callbacks);
    this.program.start.shift = PARTITION_SHIFT;
    if (code.hessian !== "exact") this.program.approximation = new Approximation(this.program, code.hessian);
    const map = scaleMapOf(form);
    this.scaling = new Scaling(this.program, map);
    this.scaledColumns = map.columns;
    this.modelConditions = modelConditions(this.staging);
  }

  /** With `anew`, they are written even if they were the last to be. */
  impose(conditions: Conditions, anew = false): void {
    if (conditions === this.imposed && !anew) return;
    this.imposed = undefined;
    this.program.approximation?.forget();
    this.scaling.skippedRows = writeConditions(
      this.program,
      this.staging,
      this.scaling.map.kinds.map(({ skipped }) => skipped),
      conditions,
    );
    this.imposed = conditions;
  }

  /** Puts the guess into the records. False if the model is not finite there. */
  startCold(conditions: Conditions): boolean {
    const { program, staging, scaling } = this;
    const known = conditions === this.modelConditions ? this.modelStart : undefined;
    const start = known ?? prepareColdStart(program, staging, scaling, conditions);
    if (known) writeColdStart(program, scaling, known);
    if (conditions === this.modelConditions) this.modelStart = start;
    return start !== undefined;
  }
}
