/** A private Redis server and its workers, for the tests and the benchmark. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { CLI } from "../../cli/apsis.mjs";

export const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** `says(pattern)` resolves when the output so far matches, and `stop(signal)` when the process has ended. */
export function started(command, args, options) {
  const child = spawn(command, args, options);
  const closed = once(child, "close");
  const watchers = new Set();
  const handle = {
    output: "",
    says: (pattern) =>
      new Promise((resolve, reject) => {
        const watcher = () => pattern.test(handle.output) && resolve(handle);
        watchers.add(watcher);
        watcher();
        closed.then(() => reject(new Error(`${command} ended without saying ${pattern}:\n${handle.output}`)));
      }),
    async stop(signal = "SIGKILL") {
      child.kill(signal);
      return (await closed)[0];
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      handle.output += text;
      for (const watcher of watchers) watcher();
    });
  }
  return handle;
}

/** On the loopback address, with nothing kept on disk. */
export async function startRedis({ password, port } = {}) {
  port ??= await freePort();
  const settings = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--appendonly", "no"];
  const server = started("redis-server", [...settings, ...(password ? ["--requirepass", password] : [])], {
    cwd: tmpdir(),
  });
  await server.says(/Ready to accept connections/);
  const login = password ? `:${encodeURIComponent(password)}@` : "";
  const command = (...words) =>
    spawnSync("redis-cli", ["-h", "127.0.0.1", "-p", String(port), ...words], { encoding: "utf8" }).stdout.trim();
  return { port, command, url: `redis://${login}127.0.0.1:${port}`, stop: server.stop };
}

export const startWorker = (file, url) =>
  started(process.execPath, [CLI, "worker", file, "--queue", url, "--workers", "1"]);
