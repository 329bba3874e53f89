// The real worker, except that it fails in the middle of a task, in the way that APSIS_TEST_FAULT names.
const faults = {
  throw() {
    throw new RangeError("a planted fault");
  },
  exit: () => process.exit(7),
  hang: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0),
};
const fault = faults[process.env.APSIS_TEST_FAULT];
if (!fault) throw new Error("a planted fault at the start");

const { Instance } = WebAssembly;
// The runtime reads the clock within a merge, if it is told to time them.
WebAssembly.Instance = class {
  constructor(module, { env }) {
    this.exports = new Instance(module, { env: { ...env, now: fault } }).exports;
    this.exports.timeMerges?.(1);
  }
};
await import("#workers/processor");
