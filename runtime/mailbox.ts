/**
 * How threads share a command. Each has a desk in shared memory, where the caller leaves a run of tasks. A thread takes
 * its own from one end of the run, and then its neighbour's from the other, so a pair meets wherever their speeds say.
 */
import { CACHE_GAP } from "./layout";
import { commandAt, problem } from "./tables";
import { firstTask, runTask } from "./tasks";

/** At a desk: the first task and the end, as one 64-bit word; and a word that changes to wake the desk's thread. */
const TASKS = 0;
const BELL = 8;
const COMMAND = 12;
const ASLEEP = 16;
const POLLS = 20;
/** Ahead of the desks: how many tasks are not finished, and whether the caller sleeps until they are. */
const UNFINISHED = 0;
const CALLER_ASLEEP = 4;
/** In place of a command, tells a worker to leave. */
const CLOSED = -1;

let threads = 1;
/** Keeps the polls' arithmetic from being optimized away. */
let idling: f64 = 2;

function deskOf(thread: i32): usize {
  return problem.mailbox + (1 + thread) * CACHE_GAP;
}

/** The first of the partitions that a thread owns, if so many share them. */
function homeOf(thread: i32, sharing: i32): i32 {
  return (2 * thread * problem.partitionCount + sharing) / (2 * sharing);
}

/** A task that is now this thread's alone, or −1. */
function take(desk: usize, fromEnd: bool): i32 {
  let tasks = atomic.load<u64>(desk, TASKS);
  while (u32(tasks) < u32(tasks >> 32)) {
    const seen = atomic.cmpxchg<u64>(desk, tasks, fromEnd ? tasks - (u64(1) << 32) : tasks + 1, TASKS);
    if (seen === tasks) return fromEnd ? i32(tasks >> 32) - 1 : i32(tasks);
    tasks = seen;
  }
  return -1;
}

/** Does what is left at the owner's desk. The command cannot change before the tasks taken are reported as finished. */
function clearDesk(owner: i32, thread: i32): void {
  const desk = deskOf(owner);
  const fromEnd = ((owner & 1) === 1) === (owner === thread);
  let count = 0;
  for (let task = take(desk, fromEnd); task >= 0; task = take(desk, fromEnd)) {
    runTask(commandAt(load<i32>(desk, COMMAND)), task, homeOf(thread, threads));
    count++;
  }
  if (!count || atomic.sub<i32>(problem.mailbox, count, UNFINISHED) > count) return;
  if (atomic.load<i32>(problem.mailbox, CALLER_ASLEEP)) atomic.notify(problem.mailbox + UNFINISHED, 1);
}

/** Whether the word changed within so many polls. A square root paces them, at about 5 ns on any processor. */
function changes(address: usize, value: i32, polls: i32): bool {
  let pace = idling;
  for (let poll = 0; poll < polls && atomic.load<i32>(address) === value; poll++) pace = sqrt(pace + 2);
  idling = pace;
  return atomic.load<i32>(address) !== value;
}

function ring(desk: usize): void {
  atomic.add<i32>(desk, 1, BELL);
  if (atomic.load<i32>(desk, ASLEEP)) atomic.notify(desk + BELL, 1);
}

/** Readies the mailbox for so many threads, the caller's included. */
export function open(count: i32): void {
  threads = count;
  for (let at = problem.mailbox; at < deskOf(count); at += sizeof<u64>()) store<u64>(at, 0);
}

/** Hands out a command to the first `desks`. Afterwards a worker polls so many times for the next, before it sleeps. */
export function post(index: i32, polls: i32, desks: i32): void {
  const command = commandAt(index);
  atomic.store<i32>(problem.mailbox, firstTask(command, problem.partitionCount), UNFINISHED);
  for (let thread = 0; thread < desks; thread++) {
    const desk = deskOf(thread);
    const first = u64(firstTask(command, homeOf(thread, desks)));
    const end = u64(firstTask(command, homeOf(thread + 1, desks)));
    store<i32>(desk, index, COMMAND);
    store<i32>(desk, polls, POLLS);
    atomic.store<u64>(desk, first | (end << 32), TASKS);
  }
  // Last, since a worker that wakes may take the caller's core, and then should find the caller's tasks too.
  for (let thread = 1; thread < desks; thread++) ring(deskOf(thread));
}

/** The caller does its own tasks, and then any that are left at the first `desks`. True if all are finished. */
export function work(desks: i32): bool {
  for (let owner = 0; owner < desks; owner++) clearDesk(owner, 0);
  return atomic.load<i32>(problem.mailbox, UNFINISHED) === 0;
}

/** Polls, and then sleeps for about so many milliseconds. True if all tasks are finished. */
export function awaitFinish(polls: i32, milliseconds: i32): bool {
  const word = problem.mailbox + UNFINISHED;
  let left = atomic.load<i32>(word);
  while (left && changes(word, left, polls)) left = atomic.load<i32>(word);
  if (!left) return true;
  atomic.store<i32>(problem.mailbox, 1, CALLER_ASLEEP);
  // The notice of an earlier command can come late, and wake the caller before this one is finished.
  while (left && atomic.wait<i32>(word, left, i64(milliseconds) * 1_000_000) !== AtomicWaitResult.TIMED_OUT) {
    left = atomic.load<i32>(word);
  }
  atomic.store<i32>(problem.mailbox, 0, CALLER_ASLEEP);
  return atomic.load<i32>(word) === 0;
}

export function close(): void {
  for (let thread = 1; thread < threads; thread++) {
    atomic.store<i32>(deskOf(thread), CLOSED, COMMAND);
    ring(deskOf(thread));
  }
}

/** A worker's life, until the mailbox is closed. */
export function serve(thread: i32, count: i32): void {
  threads = count;
  const desk = deskOf(thread);
  let rung = atomic.load<i32>(desk, BELL);
  while (atomic.load<i32>(desk, COMMAND) !== CLOSED) {
    clearDesk(thread, thread);
    if ((thread ^ 1) < count) clearDesk(thread ^ 1, thread);
    if (!changes(desk + BELL, rung, load<i32>(desk, POLLS))) {
      atomic.store<i32>(desk, 1, ASLEEP);
      atomic.wait<i32>(desk + BELL, rung, -1);
      atomic.store<i32>(desk, 0, ASLEEP);
    }
    rung = atomic.load<i32>(desk, BELL);
  }
}
