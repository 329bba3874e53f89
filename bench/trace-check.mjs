// What the comparison of the traces at a solution adds to the shortest warm solve: one from the optimum itself.
// Each solve is followed by a second comparison, which is timed alone. Usage: npm run bench:trace-check -- [model...]
import { chosenModels, galleryModel, internals } from "./support/internals.mjs";

const { compileChecked, confirmed, figure, median, Solved } = internals;
const [BATCHES, SOLVES] = [41, 25];

for (const name of chosenModels(process.argv.slice(2), ["goddard", "cart-pole", "quadrotor", "wind-shear"])) {
  const solver = await compileChecked(await galleryModel(name), { threads: 1 });
  const warmStart = solver.solve();
  const batches = Array.from({ length: BATCHES }, () => {
    let [solving, comparing] = [0, 0];
    for (let i = 0; i < SOLVES; i++) {
      const began = performance.now();
      const solution = solver.solve({ warmStart });
      const solved = performance.now();
      confirmed([solution, Solved.snapshotOf(solution)], true);
      [solving, comparing] = [solving + solved - began, comparing + performance.now() - solved];
    }
    return [solving / SOLVES, comparing / SOLVES];
  });
  const [solving, comparing] = [0, 1].map((part) => median(batches.map((times) => times[part])));
  const share = (100 * comparing) / (solving - comparing);
  console.log(`${name}: ${figure(1e3 * comparing)} µs, ${figure(share)}% of a solve of ${figure(solving)} ms`);
}
