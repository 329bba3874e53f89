/**
 * The guidance core: all of a guide's update, on memory that is laid out beforehand. spec/guidance-core.md states it.
 * Its step is compiled from the portable files of `src/methods/`. It has no threads, and asks the host only for the time.
 */
export { abandon, controlAt, phaseAt, reset } from "./flight";
export { begin, beginAhead, conclude } from "./hosted";
export { adoptGuide } from "./tables";
export { keepFirstPlan, prepare, update } from "./update";
