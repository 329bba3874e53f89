import { atLeast, atMost, between, compile, equal, ModelError, problem, table } from "apsis";
import { expect, test } from "vitest";
import { glide } from "./support.mjs";

const vectors = { states: { x: { size: 2 } } };
const drag = table({
  axes: { mach: [0, 1], alpha: [0, 1] },
  values: [
    [0, 1],
    [2, 3],
  ],
});

function halved(x) {
  let value = x;
  while (value > 1) value /= 2;
  return value;
}

function failing() {
  throw new RangeError("no data");
}

/** Some faults show when the model is declared, and the others when it is compiled. */
async function refusalOf(declare) {
  const error = await Promise.resolve()
    .then(declare)
    .then(compile)
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ModelError);
  return error.message;
}

test.each([
  ["a missing rate", "dynamics", () => ({}), /nothing for the state "x"\. Return a value/],
  ["an unknown rate", "dynamics", ({ u }) => ({ x: u, speed: 1 }), /"speed", which is no state.*Remove it/],
  ["a rate for a control", "dynamics", ({ u }) => ({ x: u, u: 1 }), /"u", which is no state/],
  ["an unknown name", "dynamics", ({ thrust }) => ({ x: thrust }), /reads "thrust".*names are x, u, t, k/],
  ["a misspelt name", "runningCost", (now) => now.U, /reads "U".*Did you mean "u"/],
  ["no result", "dynamics", () => {}, /returns undefined.*parentheses/],
  ["an array of rates", "dynamics", ({ u }) => [u], /an array of 1.*record such as { x: … }/],
  ["a bare rate", "dynamics", ({ u }) => u, /a single number.*record/],
  ["an array for a scalar", "dynamics", ({ u }) => ({ x: [u] }), /"x" is an array of 1.*single number/],
  ["a scalar for a vector", "dynamics", ({ u }) => ({ x: u }), /single number for "x".*array of 2/, vectors],
  ["a short vector", "dynamics", ({ u }) => ({ x: [u] }), /array of 1 for "x".*array of 2/, vectors],
  ["an index out of range", "dynamics", ({ x }) => ({ x: [x[1], x[2]] }), /"x\[1\]" is undefined/, vectors],
  ["arithmetic on a vector", "runningCost", ({ x }) => x * 2, /array where a number belongs/, vectors],
  ["arithmetic on a missing entry", "runningCost", ({ x }) => x[2] * x[0], /NaN.*index/, vectors],
  ["a missing constant", "dynamics", ({ u }) => ({ x: u * Math.G + 1 }), /"x" is NaN.*misspelt/],
  ["a missing constant in a constraint", "constraints", ({ u }) => ({ a: atMost(u * Math.G, 1) }), /\.a.*NaN/],
  ["text as a rate", "dynamics", () => ({ x: "1" }), /"x" is "1".*single number/],
  ["a second argument", "dynamics", (_, { u }) => ({ x: u }), /one record/],
  ["a loop on an unknown", "dynamics", ({ u }) => ({ x: halved(u) }), /cannot be traced.*halved.*external/],
  ["an async function", "finalCost", async ({ x }) => x, /async/],
  ["a function that throws", "initialCost", failing, /threw an error: no data/],
  ["a random function", "finalCost", ({ x }) => x * Math.random(), /changes from call to call/],
  [
    "a table short of an argument",
    "dynamics",
    ({ u }) => ({ x: drag(u) }),
    /one number for each axis: \(mach, alpha\)/,
  ],
  ["an array as a cost", "runningCost", ({ u }) => [u], /array of 1.*single number/],
  ["a cost with no result", "finalCost", () => {}, /undefined.*single number/],
  ["residuals that are no array", "residuals", ({ u }) => u, /must return an array/],
  ["a bare constraint", "constraints", ({ u }) => atMost(u, 1), /Give it a name/],
  ["a list of constraints", "constraints", ({ u }) => [atMost(u, 1)], /record such as/],
  ["a comparison", "constraints", ({ u }) => ({ slow: u < 1 }), /\.slow is no constraint\. Use atMost/],
  ["a missing limit", "finalConstraints", ({ x }) => ({ a: atLeast(x) }), /\.a: the limit is undefined/],
  ["options as a limit", "constraints", ({ u }) => ({ a: between(u, 1, { soft: 1 }) }), /limit is an object/],
  ["crossed limits", "initialConstraints", ({ u }) => ({ a: between(u, 2, 1) }), /min, 2, above its max, 1\. Swap/],
  ["a limit that is NaN", "constraints", ({ u }) => ({ a: atMost(u, NaN) }), /limit.* is NaN/],
  ["an infinite target", "constraints", ({ u }) => ({ a: equal(u, Infinity) }), /no value can meet/],
  ["lengths that differ", "constraints", ({ x }) => ({ a: atMost(x, [1, 2, 3]) }), /lengths \(2, 3\)/, vectors],
  ["a negative weight", "constraints", ({ u }) => ({ a: atMost(u, 1, { soft: -1 }) }), /soft is -1.*positive/],
  ["an unknown weight", "constraints", ({ u, x }) => ({ a: atMost(u, 1, { soft: x }) }), /not a fixed number/],
  ["soft: true", "constraints", ({ u }) => ({ a: atMost(u, 1, { soft: true }) }), /soft is true/],
  ["a misspelt option", "constraints", ({ u }) => ({ a: atMost(u, 1, { sofft: 1 }) }), /sofft.*"soft"/],
  [
    "a handover of an unknown state",
    "handover",
    ({ x }) => ({ mass: x }),
    /"mass", which is no state of phase "coast"/,
  ],
  ["a handover of the wrong size", "handover", ({ x }) => ({ x: [x, x] }), /array of 2.*single number/],
  ["an unknown name in outputs", "outputs", ({ speed }) => ({ twice: 2 * speed }), /reads "speed"/],
])("%s is refused, with the phase and the field", async (_, field, fn, advice, changes = {}) => {
  const rates = changes.states ? { dynamics: ({ x }) => ({ x }) } : {};
  const phases = () => [
    glide({ name: "burn", ...changes, ...rates, [field]: fn }),
    glide({ name: "coast", states: { x: {} }, ...changes, ...rates }),
  ];
  const message = await refusalOf(() => problem({ phases: phases() }));
  expect(message).toContain(`In phase "burn", ${field}`);
  expect(message).toMatch(advice);
});

test("a state that changes its size needs a handover", async () => {
  const second = glide({ ...vectors, dynamics: ({ x }) => ({ x }) });
  expect(await refusalOf(() => problem({ phases: [glide({ name: "burn" }), second] }))).toMatch(
    /states\.x.*handover in phase "burn"/,
  );
});

test("a handover needs a next phase", async () => {
  expect(await refusalOf(() => glide({ handover: ({ x }) => ({ x }) }))).toMatch(/handover.*(last|next|follow)/);
});

test("a name with a default may be missing", async () => {
  await compile(glide({ dynamics: ({ u, wind = 0 }) => ({ x: u + wind }) }));
});
