/**
 * The part of the solver that is the same for every model, in AssemblyScript. It runs as WebAssembly, whose compiled
 * code all threads and solvers share; JavaScript would start cold in each worker, and be optimized there on a busy core.
 * It has no memory of its own: no strings, no allocation and no assertions.
 */
export { awaitFinish, close, open, post, serve, work } from "./mailbox";
export { highest, largestProduct, lowest, multiplySlots, sumOfProducts } from "./slots";
export { adopt } from "./tables";
export { execute } from "./tasks";
export { addTotals } from "./totals";
export { isConvex, timeMerges } from "./tree";
