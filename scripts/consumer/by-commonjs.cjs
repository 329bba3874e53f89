const assert = require("node:assert");

process.exitCode = 1;
// The compiler has written model.ts to built/.
Promise.all([import("apsis"), import("./built/model.js")]).then(async ([{ solve }, { default: model }]) => {
  const { status, stats } = await solve(model, { threads: 2 });
  assert.deepStrictEqual([status, stats.threads], ["optimal", 2]);
  process.exitCode = 0;
});
