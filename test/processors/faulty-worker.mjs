// The real worker, except that it fails in the middle of its first task, in the way that APSIS_TEST_FAULT names.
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
WebAssembly.Instance = class {
  constructor(...args) {
    this.exports = Object.fromEntries(Object.keys(new Instance(...args).exports).map((name) => [name, fault]));
  }
};
await import("#workers/processor");
