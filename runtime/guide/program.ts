/** The twin of `src/processors/program.ts`, which says what each operation does. It works on one thread. */
import { Setting, Totals } from "../../src/compiler/kernels/settings-and-totals";
import { CommandName } from "../../src/processors/halving/commands";
import { copy, Doubles, doublesAt } from "../doubles";
import { now } from "../env";
import { START_STAGE } from "../layout";
import { firstStage } from "../start";
import { partitionAt, problem, segmentAt } from "../tables";
import { execute } from "../tasks";
import { addTotals } from "../totals";
import { isConvex } from "../tree";
import { LINEARIZED } from "./layout";
import { draft } from "./state";
import { guide } from "./tables";

export { StagedProgram as NewtonSystem };

/** True if the host asks for the end of the solve. */
export function tellHost(event: i32): bool {
  return guide.hook !== 0 && call_indirect<i32>(guide.hook, event) !== 0;
}

function numbersOf(totals: Totals): Doubles {
  return doublesAt(changetype<usize>(totals));
}

/** The head of the problem is the stages that share the first one's record. Only it depends on the measurement. */
function headEnd(): i32 {
  const segment = segmentAt(guide.stages[firstStage()].segment);
  return min(segment.end, segment.first + ((firstStage() - segment.first) | 1) + 1);
}

/** Carries out a command as if the problem ended with its head. A sweep goes on from what the rest left there. */
function executeOnHead(command: CommandName): void {
  const index = guide.stages[firstStage()].segment;
  const end = segmentAt(index).end;
  const count = problem.segmentCount;
  segmentAt(index).end = headEnd();
  partitionAt(0).endSegment = problem.segmentCount = index + 1;
  execute(command, 0, 1);
  addTotals();
  partitionAt(0).endSegment = problem.segmentCount = count;
  segmentAt(index).end = end;
}

class Plan {
  stageCount: f64 = guide.stageCount;
}

/** The totals of a point, of a step, of a trial and of a bend each hold until the next of their sort. */
export class StagedProgram {
  readonly plan: Plan = new Plan();
  readonly isApproximate: bool = guide.isApproximate !== 0;
  deadline: f64 = Infinity;
  readonly point: Totals = new Totals();
  readonly step: Totals = new Totals();
  /** Whether the records hold the factors of a convex problem, and so its gains. */
  isFactored: bool = false;
  private readonly tried: Totals = new Totals();
  private readonly bent: Totals = new Totals();
  /** Whether all but the head is linearized ahead of the measurement, and the settings at which it is factored. */
  private isPrepared: bool = false;
  private preparedDamping: f64 = NaN;
  private preparedStiffness: f64 = NaN;

  get isLate(): bool {
    return this.deadline < Infinity && now() > this.deadline;
  }

  get(name: Setting): f64 {
    return guide.settings[name];
  }

  set(name: Setting, value: f64): void {
    guide.settings.setBoth(name, value);
  }

  /** Linearizes ahead of the measurement. The next `linearize` does only the head again. */
  prepare(): void {
    const first = firstStage();
    executeOnHead(CommandName.linearize);
    doublesAt(problem.start)[START_STAGE] = headEnd();
    this.measured(CommandName.linearize, this.point);
    doublesAt(problem.start)[START_STAGE] = first;
    this.isPrepared = true;
  }

  /** The factors that are in the records serve the next factorization, if its settings are the same. */
  keepFactors(): void {
    this.preparedDamping = this.get(Setting.damping);
    this.preparedStiffness = this.get(Setting.stiffness);
  }

  linearize(): Totals {
    if (!this.isPrepared) return this.linearized(CommandName.linearize);
    const totals = numbersOf(this.point);
    this.isPrepared = false;
    executeOnHead(CommandName.linearize);
    for (let i = 0; i < problem.totalCount; i++)
      totals[i] = i < problem.sumCount ? totals[i] + problem.totals[i] : max(totals[i], problem.totals[i]);
    return this.point;
  }

  advance(): Totals {
    return this.linearized(CommandName.advance);
  }

  factorNewton(): bool {
    const damping = this.get(Setting.damping);
    const isKept = this.get(Setting.stiffness) === this.preparedStiffness && damping <= this.preparedDamping;
    if (isKept && damping < this.preparedDamping) return false;
    this.preparedDamping = NaN;
    if (isKept) executeOnHead(CommandName.factorNewton);
    else {
      draft().factorizations++;
      execute(CommandName.factorNewton, 0, 1);
    }
    this.isFactored = isConvex();
    if (isKept && this.isFactored) execute(CommandName.reduceNewton, 0, 1);
    return this.isFactored;
  }

  newtonStep(again: bool = false): Totals {
    if (again) execute(CommandName.reduceNewton, 0, 1);
    return this.measured(CommandName.expandNewton, this.step);
  }

  trial(length: f64, bendLength: f64 = 0): Totals {
    this.set(Setting.length, length);
    this.set(Setting.bendLength, bendLength);
    draft().trials++;
    return this.measured(CommandName.trial, this.tried);
  }

  bend(): Totals {
    execute(CommandName.reduceBend, 0, 1);
    return this.measured(CommandName.expandBend, this.bent);
  }

  private linearized(command: CommandName): Totals {
    this.preparedDamping = NaN;
    this.measured(command, this.point);
    if (this.isApproximate) tellHost(LINEARIZED);
    return this.point;
  }

  private measured(command: CommandName, totals: Totals): Totals {
    execute(command, 0, 1);
    addTotals();
    copy(numbersOf(totals), problem.totals, problem.totalCount);
    return totals;
  }
}
