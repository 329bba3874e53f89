/** A Redis server, and the optional package that talks to it. Its password reaches no message. */
import { isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue, RedisOptions } from "bullmq";
import { nativeImport } from "../../../host/native-import.ts";
import { ModelError } from "../../../model/error.ts";
import { PREFIX } from "./protocol.ts";

type BullMq = typeof import("bullmq");

const STANDARD_PORT = 6379;
const CONNECT_TIMEOUT_MS = 10_000;
const RETRY_MS = 500;
const REPEAT_WARNING_MS = 30_000;
const NO_DATABASE = /\bDB index\b|\bselect\b/i;
/** What a server answers during a failover, a restart or a shortage. */
const PASSING = /\b(NOREPLICAS|READONLY|LOADING|MASTERDOWN|TRYAGAIN|BUSY|OOM|MISCONF)\b/;

function optionsIn(address: unknown): RedisOptions {
  try {
    const { protocol, hostname, port, username, password, pathname, search, hash } = new URL(address as string);
    const isRedis = protocol === "redis:" || protocol === "rediss:";
    if (isRedis && hostname && /^(\/\d*)?$/.test(pathname) && !search && !hash) {
      const host = hostname.replace(/^\[(.*)\]$/, "$1");
      return {
        host,
        port: port ? Number(port) : STANDARD_PORT,
        username: decodeURIComponent(username) || undefined,
        password: decodeURIComponent(password) || process.env.APSIS_REDIS_PASSWORD || undefined,
        db: Number(pathname.slice(1)),
        // Node sends no server name by itself, and TLS allows no address as one.
        tls: protocol === "rediss:" ? { servername: isIP(host) ? undefined : host } : undefined,
      };
    }
  } catch {
    // Its error would quote the address.
  }
  throw new ModelError(
    "The option queue must have the form redis://[user:password@]host[:port][/database], or rediss:// for TLS. " +
      "Percent-encode any #, /, ? or % in the password.",
  );
}

async function loadBullMq(): Promise<BullMq> {
  try {
    return await nativeImport("bullmq");
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== "ERR_MODULE_NOT_FOUND" || !message.includes("bullmq")) throw error;
    throw new ModelError("A queue needs the package bullmq, which is not installed. Add it with: npm install bullmq@5");
  }
}

export class Redis {
  /** For messages. */
  readonly label: string;
  private wasReached = false;
  private lastFault = "";
  private warnedAt = -Infinity;

  private constructor(
    private readonly options: RedisOptions,
    readonly bullMq: BullMq,
    readonly warn: (message: string) => void,
  ) {
    this.label = `Redis at ${options.host}:${options.port}`;
  }

  /** It does not connect yet. @throws ModelError if the address is wrong or BullMQ is missing. */
  static async at(address: string, warn: (message: string) => void): Promise<Redis> {
    return new Redis(optionsIn(address), await loadBullMq(), warn);
  }

  /** A server that has once answered is waited for, however long it is away. One that never has is a mistake. */
  get settings(): { connection: RedisOptions; prefix: string } {
    const retryStrategy = (): number | null => (this.wasReached ? RETRY_MS : null);
    const patience = { retryStrategy, connectTimeout: CONNECT_TIMEOUT_MS, maxRetriesPerRequest: null };
    return { connection: { ...this.options, ...patience }, prefix: PREFIX };
  }

  /** @throws ModelError if the server cannot be reached or refuses. */
  async open(name: string): Promise<Queue> {
    const queue = new this.bullMq.Queue(name, { ...this.settings, skipMetasUpdate: true }).on("error", (error) =>
      this.noteFault(error),
    );
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise((_, reject) => {
      timer = setTimeout(() => reject(new Error("it does not answer")), CONNECT_TIMEOUT_MS);
    });
    try {
      await Promise.race([queue.waitUntilReady(), silence]);
      // The client only reports that it could not select the database, and goes on in database 0.
      if (NO_DATABASE.test(this.lastFault)) throw new Error(this.lastFault);
      this.wasReached = true;
      return queue;
    } catch (error) {
      void queue.close().catch(() => {});
      const reason = this.lastFault || this.reasonOf(error);
      const fault = NO_DATABASE.test(reason) ? `database ${this.options.db} cannot be selected (${reason})` : reason;
      throw new ModelError(`Cannot use ${this.label}: ${fault}.`);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Repeats `work` for as long as the server refuses it for a reason that passes. */
  async patiently(work: () => Promise<void>, stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      try {
        return await work();
      } catch (error) {
        if (!PASSING.test((error as Error)?.message) || error instanceof ModelError) throw error;
        this.noteFault(error);
        await sleep(RETRY_MS);
      }
    }
  }

  noteFault(error: unknown): void {
    this.lastFault ||= this.reasonOf(error);
    if (!this.wasReached || performance.now() - this.warnedAt < REPEAT_WARNING_MS) return;
    this.warnedAt = performance.now();
    this.warn(`${this.label}: ${this.reasonOf(error)}. Trying again.`);
  }

  /** The error itself is never passed on, since it may hold the command that logged in. */
  reasonOf(error: unknown): string {
    const { message, code } = error as NodeJS.ErrnoException;
    const reason = (message || code || String(error)).replace(/\.$/, "");
    return this.options.password ? reason.replaceAll(this.options.password, "***") : reason;
  }
}

/** Waits for a last piece of work, but not for a server that is away. */
export async function briefly(work: Promise<unknown>, ms = 3000): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const patience = new Promise((resolve) => {
    timer = setTimeout(resolve, ms);
  });
  await Promise.race([work.catch(() => {}), patience]);
  clearTimeout(timer);
}
