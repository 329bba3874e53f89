import { availableParallelism, cpus, type } from "node:os";

export function describeMachine(): string {
  const cores = availableParallelism();
  const processor = cpus()[0]?.model.trim() || process.arch;
  return `${processor}, ${cores} ${cores === 1 ? "core" : "cores"}, ${type()}, Node ${process.versions.node}`;
}
