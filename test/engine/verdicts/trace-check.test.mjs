import { atLeast, atMost, minimize, problem, solve } from "apsis";
import { expect, test } from "vitest";
import { expectOptimum, glide, hop, TO_ONE } from "../../compiler/transcribe/support.mjs";
import { compiled } from "../../support/solvers.mjs";

function expectRefused({ status, message }, words) {
  expect(status).toBe("evaluation-error");
  expect(message).toMatch(words);
}

test("a bearing along the negative axis is π, as in JavaScript", () =>
  expectOptimum(glide({ initialCost: ({ x }) => (Math.atan2(0 - x, -10) - Math.PI) ** 2 + 1 }), { objective: 1 }));

test("a write past the end of an array lengthens it", () => {
  const dynamics = ({ x, u }) => {
    const drags = [0];
    drags[x > 2 ? 1 : 0] = 0.5 * x;
    return { x: u - drags.reduce((a, b) => a + b) };
  };
  const changes = { states: { x: { initial: 3, guess: 1 } }, controls: { u: { min: 1.5 } }, dynamics };
  return expectOptimum(glide({ ...changes, runningCost: undefined, finalCost: ({ x }) => x }), { objective: 3 });
});

test("a write that the trace loses in one stage is found in every solve", async () => {
  const step = ({ x, u, late, k }) => {
    const gains = [0, 0];
    gains[k === 33 ? late : k % 2] = 1;
    return { x: x + u + gains.reduce((a, b) => a + b) };
  };
  const solver = await compiled(hop({ stages: 40, parameters: { late: 1 }, step }));
  const first = solver.solve();
  expect(first.status).toBe("optimal");
  expectRefused(
    solver.solve({ warmStart: first, parameters: { late: 2 } }),
    /step is not what was solved. In stage 33/,
  );
});

test("a variable that has changed since the model was compiled is found", async () => {
  let weight = 1;
  const solver = await compiled(glide({ states: TO_ONE, runningCost: ({ u }) => weight * u * u }));
  const first = solver.solve();
  weight = 2;
  const words = /runningCost is not what was solved.* gives (2|1.99).* its trace gives (1|0.99).*compile it again/;
  expectRefused(solver.solve({ warmStart: first }), words);
  weight = 1;
  expect(solver.solve().status).toBe("optimal");
});

test("so it is in links", async () => {
  let target = 1;
  const links = ({ only }) => ({ far: atLeast(only.final.x - only.initial.x + only.final.u * 0, target) });
  const solver = await compiled(problem({ phases: [glide({ name: "only" })], links }));
  expect(solver.solve().status).toBe("optimal");
  target = 2;
  expectRefused(solver.solve(), /links is not what was solved/);
});

test("a guard that throws at the solution is no optimum, but one that the solution rests on is", async () => {
  const objective = ({ a }) => {
    if (a * a > 4) throw new RangeError("too far");
    return (a - 5) ** 2;
  };
  expectRefused(await minimize({ variables: { a: {} }, objective }), /objective .* throws "too far"/);
  const constraints = ({ a }) => ({ near: atMost(a * a, 4 + 1e-7) });
  expect((await minimize({ variables: { a: {} }, objective, constraints })).status).toBe("optimal");
});

test("a zero that has lost its sign is found", async () => {
  const model = glide({
    states: { x: { initial: 1, final: -1, guess: 1 } },
    finalCost: ({ x }) => Math.atan2(0 * x, x),
  });
  expectRefused(await solve(model), /finalCost is not what was solved/);
});
