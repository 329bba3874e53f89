import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: { alias: { apsis: fileURLToPath(new URL("src/index.ts", import.meta.url)) } },
  // Worker threads and the command line run from the bundle, so it is rebuilt first.
  test: {
    include: ["test/**/*.test.{ts,mjs}"],
    globalSetup: "test/bundle-first.mjs",
    testTimeout: 60_000,
    maxWorkers: "100%",
  },
});
