import fc from "fast-check";
import { expect, test } from "vitest";
import { piecesFor, regrid } from "../../../src/solver/refine/regrid.ts";

const share = fc.double({ min: 1e-6, max: 1, noNaN: true });
const stage = fc.record({ width: share, pieces: fc.double({ min: 1, max: 50, noNaN: true }) });
const switches = fc.array(fc.record({ at: share, uncertainty: share }), { maxLength: 3 });

test("a new grid rises from 0 to 1 within the limit on stages", () => {
  const holds = (stages, switches, room) => {
    const ends = stages.reduce((sums, { width }) => sums.concat(sums.at(-1) + width), [0]);
    const grid = Float64Array.from(ends, (end) => end / ends.at(-1));
    const [next] = regrid([grid], [{ pieces: stages.map(({ pieces }) => pieces), switches }], stages.length + room) ?? [
      grid,
    ];
    expect([next[0], next.at(-1)]).toEqual([0, 1]);
    expect(next.every((s, node) => node === 0 || s > next[node - 1])).toBe(true);
    expect(next.length - 1).toBeLessThanOrEqual(stages.length + room);
  };
  fc.assert(fc.property(fc.array(stage, { minLength: 1 }), switches, fc.nat(60), holds), { seed: 1, numRuns: 300 });
});

test("pieces go where the error is, and just meet the target", () => {
  // Errors of order 3 fall as the square of the pieces: 8/4² + 1/2² = 0.75.
  const pieces = piecesFor(
    [8, 1, 0].map((error) => ({ error, order: 3 })),
    0.75,
  );
  expect(pieces).toEqual([expect.closeTo(4, 0.7), expect.closeTo(2, 1), 1]);
});
