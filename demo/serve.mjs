// Exports the gallery's powered descent as JavaScript, and serves the page that flies it, to this machine only.
// Usage: npm run demo [-- PORT]. The port 0 is any that is free.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";

const TYPES = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };
const beside = (path) => fileURLToPath(new URL(path, import.meta.url));

function exportedGuide() {
  const folder = mkdtempSync(join(tmpdir(), "apsis-demo-"));
  const command = ["export", beside("../problems/powered-descent.ts"), "--target", "js", "--out", folder];
  try {
    execFileSync(process.execPath, [beside("../dist/cli.js"), ...command]);
    return readFileSync(join(folder, "guide.js"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const files = new Map([
  ["/guide.js", exportedGuide()],
  ...["index.html", "page.css", "page.js", "lander.js"].map((name) => [`/${name}`, readFileSync(beside(name))]),
]);

const server = createServer((request, response) => {
  const path = request.url.replace(/\?.*/, "").replace(/^\/$/, "/index.html");
  if (!files.has(path)) response.writeHead(404).end();
  else response.writeHead(200, { "content-type": `${TYPES[extname(path)]}; charset=utf-8` }).end(files.get(path));
});
server.on("error", ({ message }) => {
  console.error(`${message}. Name another port: npm run demo -- 8001`);
  process.exitCode = 1;
});
server.listen(Number(process.argv[2] ?? 8000), "127.0.0.1", () => {
  console.log(`Open http://127.0.0.1:${server.address().port}/ (Ctrl-C stops the server)`);
});
