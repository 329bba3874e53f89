// Builds the package when it is installed or packed. `npx apsis` in a checkout runs this too, and need not wait.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const isBuiltAlready = process.env.npm_command === "exec" && existsSync("dist/cli.js");
if (!isBuiltAlready) execSync("npm run build", { stdio: "inherit" });
