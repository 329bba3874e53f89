/** The twin of `src/processors/program.ts`, which says what each operation does. It works on one thread. */
import { Setting, Totals } from "../../src/compiler/kernels/settings-and-totals";
import { CommandName } from "../../src/processors/halving/commands";
import { copy, doublesAt } from "../doubles";
import { now } from "../env";
import { problem } from "../tables";
import { execute } from "../tasks";
import { addTotals } from "../totals";
import { isConvex } from "../tree";
import { guide } from "./tables";

export { StagedProgram as NewtonSystem };

class Plan {
  stageCount: f64 = guide.stageCount;
}

/** The totals of a point, of a step, of a trial and of a bend each hold until the next of their sort. */
export class StagedProgram {
  readonly plan: Plan = new Plan();
  readonly isApproximate: bool = false;
  deadline: f64 = Infinity;
  readonly point: Totals = new Totals();
  private readonly step: Totals = new Totals();
  private readonly tried: Totals = new Totals();
  private readonly bent: Totals = new Totals();

  get isLate(): bool {
    return this.deadline < Infinity && now() > this.deadline;
  }

  get(name: Setting): f64 {
    return guide.settings[2 * name];
  }

  set(name: Setting, value: f64): void {
    guide.settings[2 * name] = value;
    guide.settings[2 * name + 1] = value;
  }

  linearize(): Totals {
    return this.measured(CommandName.linearize, this.point);
  }

  advance(): Totals {
    return this.measured(CommandName.advance, this.point);
  }

  factorNewton(): bool {
    execute(CommandName.factorNewton, 0, 1);
    return isConvex();
  }

  newtonStep(again: bool = false): Totals {
    if (again) execute(CommandName.reduceNewton, 0, 1);
    return this.measured(CommandName.expandNewton, this.step);
  }

  trial(length: f64, bendLength: f64 = 0): Totals {
    this.set(Setting.length, length);
    this.set(Setting.bendLength, bendLength);
    return this.measured(CommandName.trial, this.tried);
  }

  bend(): Totals {
    execute(CommandName.reduceBend, 0, 1);
    return this.measured(CommandName.expandBend, this.bent);
  }

  private measured(command: CommandName, totals: Totals): Totals {
    execute(command, 0, 1);
    addTotals();
    copy(doublesAt(changetype<usize>(totals)), problem.totals, problem.totalCount);
    return totals;
  }
}
