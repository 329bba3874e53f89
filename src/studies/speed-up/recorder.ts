/** Times a job on a staged program: as its threads really run it, or piece by piece on the caller's thread. */
import { COMMAND_NAMES, type Command } from "../../processors/halving/commands.ts";
import type { Activity, StagedProgram } from "../../processors/program.ts";
import type { Recording, Round } from "./critical-path.ts";
import { type Split, splitOf, totalOf } from "./results.ts";

/** The commands that run the model's functions. */
const EVALUATIONS: readonly Command[] = ["linearize", "advance", "trial"];

/** Asks the program what each command counts as, so that the split agrees with a solution's `stats`. */
function activitiesOf(program: StagedProgram): Activity[] {
  return COMMAND_NAMES.map((_, command) => {
    program.resetCounts();
    program.commandMs[command] = 1;
    const { evaluationMs, factorMs } = program.counts();
    return evaluationMs ? "derivatives" : factorMs ? "factorization" : "search";
  });
}

export class Recorder {
  private readonly activities: Activity[];
  private readonly isSerial: boolean[];

  /** `timerMs` is the cost of one reading of the clock. */
  constructor(
    private readonly program: StagedProgram,
    hasCallbacks: boolean,
    private readonly timerMs: number,
  ) {
    this.activities = activitiesOf(program);
    this.isSerial = COMMAND_NAMES.map((name) => hasCallbacks && EVALUATIONS.includes(name));
  }

  /** Reads the clock no more often than the program itself does. */
  measure(job: () => unknown): Split {
    const { program, isSerial } = this;
    const { crew } = program;
    const waitedMs = new Float64Array(COMMAND_NAMES.length);
    if (crew) {
      program.dispatcher = (command, processor) => {
        const before = crew.waitingMs;
        if (isSerial[command]) processor.execute(command);
        else crew.run(command);
        waitedMs[command] += crew.waitingMs - before;
      };
    }
    const elapsedMs = this.timed(job);
    const split = splitOf(() => 0);
    this.activities.forEach((activity, command) => {
      split[activity] += program.commandMs[command] - waitedMs[command];
      split.waiting += waitedMs[command];
    });
    split.serial = elapsedMs - totalOf(split);
    return split;
  }

  /** Runs the partitions of each command in turn. An interval is net of the readings of the clock within it. */
  record(job: () => unknown): Recording {
    const { program, timerMs } = this;
    const count = program.plan.partitions.length;
    const rounds: Round[] = [];
    // Filled in place, so that no allocation falls within an interval.
    const [marks, merging] = [new Float64Array(count + 1), new Float64Array(count)];
    const [depths, merges] = [new Uint8Array(count), new Float64Array(count)];
    let [partition, merged, dispatchedMs] = [0, 0, 0];
    const net = (ms: number): number => Math.max(0, ms - timerMs);

    program.processor.timeMerges((depth, ms) => {
      depths[merged] = depth;
      merges[merged++] = ms;
      merging[partition] += ms + timerMs;
    });
    program.dispatcher = (command, processor) => {
      marks[0] = performance.now();
      for (partition = 0; partition < count; partition++) {
        processor.execute(command, partition, partition + 1);
        marks[partition + 1] = performance.now();
      }
      const mergeMs: number[][] = [];
      for (let i = 0; i < merged; i++) {
        mergeMs[depths[i]] ??= [];
        mergeMs[depths[i]].push(net(merges[i]));
      }
      const partitionMs = Array.from(merging, (ms, i) => net(marks[i + 1] - marks[i] - ms));
      rounds.push({ activity: this.activities[command], isSerial: this.isSerial[command], partitionMs, mergeMs });
      merging.fill(0);
      merged = 0;
      dispatchedMs += performance.now() - marks[0] + timerMs;
    };
    const elapsedMs = this.timed(job);
    return { rounds, serialMs: Math.max(0, elapsedMs - dispatchedMs) };
  }

  private timed(job: () => unknown): number {
    const { program } = this;
    program.resetCounts();
    const began = performance.now();
    try {
      job();
      return performance.now() - began;
    } finally {
      program.dispatcher = undefined;
      program.processor.timeMerges(undefined);
    }
  }
}
