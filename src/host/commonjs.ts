import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { compileFunction } from "node:vm";

/** The `type` in the package.json nearest to a file. */
function packageTypeOf(path: string): unknown {
  const folder = dirname(path);
  if (folder === path) return undefined;
  const manifest = join(folder, "package.json");
  return existsSync(manifest) ? JSON.parse(readFileSync(manifest, "utf8")).type : packageTypeOf(folder);
}

/** Whether Node runs a file as CommonJS: it is a .js file outside a package of modules, with none of their syntax. */
export function isCommonJs(path: string, text: string): boolean {
  try {
    if (!path.endsWith(".js") || packageTypeOf(path) === "module") return false;
    compileFunction(text, ["exports", "require", "module", "__filename", "__dirname"]);
    return true;
  } catch {
    return false;
  }
}
