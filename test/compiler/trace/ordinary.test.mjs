import { minimize, solve } from "apsis";
import { mat3, quat, vec3 } from "gl-matrix";
import { abs, cross, dot, multiply, norm, pow, sin, sqrt } from "mathjs";
import { inverse, Matrix, solve as solveLinear } from "ml-matrix";
import { Quaternion, Vector3 } from "three";
import { describe, expect, test } from "vitest";
import { operationCount } from "../../../src/compiler/graph/walk.ts";
import { times } from "../../support/random.mjs";
import { expectNear, expectOptimum, glide } from "../transcribe/support.mjs";
import { expectFaithful, trace } from "./support.mjs";

describe.each([1, 2, 7, 8, 100, 3000])("a binary search of %i entries", (count) => {
  const knots = times(count, (i) => -2 + (4 * i) / count);
  const searches = {
    "by a shift"(x) {
      let [low, high] = [0, count - 1];
      while (high - low > 1) {
        const middle = (low + high) >> 1;
        if (knots[middle] > x) high = middle;
        else low = middle;
      }
      return knots[low] ** 2 + (x - knots[low]);
    },
    "for a lower bound"(x) {
      let [low, high] = [0, count];
      while (low < high) {
        const middle = Math.floor((low + high) / 2);
        if (knots[middle] < x) low = middle + 1;
        else high = middle;
      }
      return low;
    },
    "with an early return"(x) {
      for (let low = 0, high = count - 1; low <= high; ) {
        const middle = low + ((high - low) >>> 1);
        if (knots[middle] === x) return middle;
        if (knots[middle] < x) low = middle + 1;
        else high = middle - 1;
      }
      return -1;
    },
  };
  test.each(Object.entries(searches))("%s is faithful, and grows with the logarithm", (_, search) => {
    const { graph, result } = expectFaithful(search);
    expect(operationCount([graph.node(result)])).toBeLessThan(600);
  });
});

describe("a remembered last value", () => {
  const remembering = (f, first) => {
    let [last, value] = [first];
    return (x) => {
      if (x !== last) [last, value] = [x, f(x)];
      return value;
    };
  };

  test.each([Number.NaN, undefined, null])("that begins as %s keeps its slope at that value", async (first) => {
    const wave = remembering(Math.sin, first);
    for (let time = 0; time < 2; time++) {
      const { values } = await minimize({
        variables: { a: {}, b: {} },
        objective: ({ a, b }) => (wave(a) - 0.5) ** 2 + (wave(b) + 0.5) ** 2,
      });
      expectNear([values.a, values.b], [Math.PI / 6, -Math.PI / 6]);
      wave(0);
    }
  });

  test("may be a record, of several arguments", async () => {
    const memory = {};
    const air = (h, v) => {
      if (memory.h === h && memory.v === v) return memory.air;
      Object.assign(memory, { h, v, air: { pressure: Math.exp(-h) * v } });
      return memory.air;
    };
    air(0, 1);
    const { values } = await minimize({
      variables: { h: {}, v: { guess: 1 } },
      objective: ({ h, v }) => (air(h, v).pressure - 2) ** 2 + (v - 1) ** 2,
    });
    expectNear(values.h, -Math.LN2);
  });

  test("may be the place in a table", () => {
    const knots = times(12, (i) => i / 2 - 3);
    let place = 4;
    expectFaithful((x) => {
      while (place < knots.length - 2 && x >= knots[place + 1]) place++;
      while (place > 0 && x < knots[place]) place--;
      return knots[place] * x;
    });
  });

  test("but a value that is special at one point stays so", () => {
    expectFaithful((x, y) => [x === 0 ? 1 : Math.sin(x) / x, x === y ? 5 : x - y, x !== 1 ? x : 2]);
  });
});

describe("generators", () => {
  function* powers(x) {
    for (let value = 1; ; value *= x) yield value;
  }
  function* joined(...lists) {
    outer: for (const list of lists) {
      if (!list) continue;
      for (const entry of list) {
        if (entry === undefined) break outer;
        yield* [entry, -entry];
      }
    }
    return 9;
  }
  function* totals() {
    let total = 0;
    while (true) {
      const term = yield total;
      total += term > 0 ? term : 1;
    }
  }
  function* reusing(x) {
    const scratch = [x];
    yield scratch;
    scratch[0] *= 2;
    yield scratch;
  }

  test.each([
    ["an endless one, destructured", (x) => (([a, b, c]) => [a, b, c])(powers(x))],
    ["jumps and delegation", (x, y) => [...joined([x], null, new Set([2]), [y, undefined, x], [x])]],
    ["a shared scratch array", (x) => Array.from(reusing(x), ([value]) => value)],
    [
      "values sent in",
      (x, y) => {
        const running = totals();
        running.next();
        running.next(x);
        return running.next(y).value;
      },
    ],
    [
      "a consumer that stops on an unknown",
      (x, y) => {
        for (const value of joined([x, y])) if (value > 0.5) return value;
        return 0;
      },
    ],
  ])("%s", (_, fn) => void expectFaithful(fn));

  test("one that yields on an unknown is refused", () => {
    function* positive(x) {
      if (x > 0) yield x;
    }
    expect(() => trace((x) => [...positive(x)])).toThrow(/which values a generator yields depends on an unknown/);
  });
});

describe("packages", () => {
  const stiffness = (x, y) =>
    new Matrix([
      [4 + x * x, y, 0],
      [y, 9, 1],
      [x, 1, 5],
    ]);

  test.each([
    ["ml-matrix's solve", (x, y, z) => solveLinear(stiffness(x, y), Matrix.columnVector([1, z, x])).to1DArray()],
    ["ml-matrix's inverse", (x, y) => [...inverse(stiffness(x, y)).values()]],
    [
      "three's vectors",
      (x, y, z) => [
        ...new Vector3(x, y, 1).applyQuaternion(new Quaternion(z, 0, x, 1).normalize()).cross(new Vector3(1, z, 0)),
      ],
    ],
    ["mathjs's functions", (x, y, z) => [sqrt(x * x + y * y), abs(z), sin(x), pow(y, 2), norm([x, y, 1])]],
    [
      "mathjs's vectors",
      (x, y, z) => [
        dot([x, y], [z, 1]),
        ...cross([x, y, z], [1, 2, 3]),
        ...multiply(
          [
            [x, 1],
            [2, y],
          ],
          [z, 1],
        ),
      ],
    ],
  ])("%s", (_, fn) => void expectFaithful(fn));

  test("mathjs's square root is real where the model is", () =>
    expectOptimum(glide({ controls: { u: { min: 0.1 } }, runningCost: ({ u }) => u - 4 * sqrt(u) }), {
      objective: -4,
    }));

  test("gl-matrix's single precision is traced as double", async () => {
    const turned = (angle) => {
      const turn = quat.setAxisAngle(quat.create(), vec3.fromValues(0, 0, 1), angle);
      return vec3.transformMat3(vec3.create(), vec3.fromValues(1000, 0.1, 0), mat3.fromQuat(mat3.create(), turn));
    };
    const runningCost = ({ u }) => vec3.squaredDistance(turned(u), [0, 1000, 0]) / 1e6;
    const { status, phases } = await solve(glide({ runningCost }));
    expect(status).toBe("optimal");
    expectNear(phases[0].values.u[0], Math.PI / 2 - 1e-4);
  });
});
