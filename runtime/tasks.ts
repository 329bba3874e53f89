/** A command falls into tasks that can run in any order: one for each partition if it sweeps, else for each segment. */
import { expand, reduce } from "./leaf";
import { firstStage } from "./start";
import { Command, commandAt, partitionAt, problem, segmentAt } from "./tables";
import { measureSegment } from "./totals";

function sweeps(command: Command): bool {
  return command.reduces !== 0 || command.expands !== 0;
}

/** The first task of a partition or, past the last partition, the number of tasks. */
export function firstTask(command: Command, partition: i32): i32 {
  if (sweeps(command)) return partition;
  return partition < problem.partitionCount ? partitionAt(partition).firstEvaluated : problem.segmentCount;
}

/** A segment's pass runs in the scratch of the partition `home`, which no other thread may use meanwhile. */
export function runTask(command: Command, task: i32, home: i32): void {
  if ((sweeps(command) ? partitionAt(task).end : segmentAt(task).end) <= firstStage()) return;
  if (command.reduces) reduce(command, task);
  else if (command.expands) expand(command, task);
  else measureSegment(command.pass, segmentAt(task), partitionAt(home).scratch);
}

/** Carries out a command on the partitions from `from` up to `to`, on this thread. */
export function execute(index: i32, from: i32, to: i32): void {
  const command = commandAt(index);
  for (let task = firstTask(command, from), end = firstTask(command, to); task < end; task++) {
    runTask(command, task, from);
  }
}
