/** How many of the machine's cores are to be had. */
import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism, loadavg } from "node:os";

/** A look takes about 20 µs. */
const MS_BETWEEN_LOOKS = 4;

/** A Linux file's text, or nothing elsewhere. */
function systemFile(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

/** The threads that run or wait for a core at this moment. Only Linux tells. */
function runningNow(): number | undefined {
  const running = /(\d+)\//.exec(systemFile("/proc/loadavg"))?.[1];
  return running ? Number(running) : undefined;
}

/** Those of the last minute, less the asker's own. */
const othersOfLate = (own: number): number => Math.max(0, Math.round(loadavg()[0]) - own);

function inOtherProcesses(): number {
  const running = runningNow();
  if (running === undefined) return othersOfLate(1);
  const own = readdirSync("/proc/self/task").filter((id) => /\) R /.test(systemFile(`/proc/self/task/${id}/stat`)));
  return Math.max(0, running - own.length);
}

/** In cores: the least quota of this process's control group and those above it, in either version of the interface. */
function quota(): number {
  const names = (/^0::(.*)$/m.exec(systemFile("/proc/self/cgroup"))?.[1] ?? "").replace(/\/$/, "").split("/");
  const limits = names.map((_, i) => systemFile(`/sys/fs/cgroup${names.slice(0, i + 1).join("/")}/cpu.max`).split(" "));
  limits.push(["quota", "period"].map((part) => systemFile(`/sys/fs/cgroup/cpu/cpu.cfs_${part}_us`)));
  return Math.min(...limits.map(([time, period]) => Number(time) / Number(period)).filter((cores) => cores > 0));
}

/** The cores that this process may keep busy. Node 20's own count ignores a container's quota. */
export const allowedCores = (): number => Math.min(availableParallelism(), Math.max(1, Math.floor(quota())));

/** The cores that other processes leave idle, within the container's quota. */
export function freeCores(): number {
  const busy = Math.min(inOtherProcesses(), inOtherProcesses());
  return Math.min(availableParallelism() - busy, allowedCores());
}

/**
 * Keeps as many of a crew at work as have a core to themselves. A thread that loses its core in mid-task stalls the
 * others for a whole time slice, which is far longer than the task.
 */
export class Roster {
  /** How many are on duty. */
  size: number;
  private readonly cores = availableParallelism();
  /** The other running threads at the last three looks. Their median ignores one that passes by. */
  private readonly others = [0, 0, 0];
  private nextLook = 0;

  constructor(private readonly threads: number) {
    this.size = threads;
  }

  /** To be called just after a command, when those on duty are still awake. */
  review(now: number): void {
    if (now < this.nextLook) return;
    this.nextLook = now + MS_BETWEEN_LOOKS;
    const running = runningNow();
    this.others.shift();
    this.others.push(running === undefined ? othersOfLate(this.threads) : running - this.size);
    const median = this.others.toSorted((a, b) => a - b)[1];
    this.size = Math.max(1, Math.min(this.threads, this.cores - median));
  }
}
