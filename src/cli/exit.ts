/** How a command ends. */
import { ModelError } from "../model/error.ts";

export const EXIT = {
  success: 0,
  /** The command ran, but its result is not optimal. */
  notOptimal: 1,
  /** The model or the command is wrong. */
  refused: 2,
} as const;

/** A mistake in a command, which is shown without a stack. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

const FLAGS: Record<string, string> = { parameters: "set", timeLimitMs: "time-limit" };

/** The library's messages name its own options, as in `the option warmStart`. */
export const inFlagTerms = (message: string): string =>
  message.replace(
    /(?<=\b[Tt]he option )(parameters|initial|stages|threads|partitions|method|search|tolerance|refine|warmStart|maxIterations|timeLimitMs)\b(\.(?=\w))?/g,
    (_, name: string, dot) => `--${FLAGS[name] ?? name.replace(/[A-Z]/g, "-$&").toLowerCase()}${dot ? " " : ""}`,
  );

/** A message may quote any argument, and a mistyped one may hold the queue's password. */
export const withoutSecrets = (message: string): string =>
  message.replace(/(unknown option '[^=\n]*)=.*'/, "$1'").replace(/(\brediss?:\/*|(?<=['\s=]):)\S.*@/gi, "$1***@");

export function reportFailure(error: unknown): void {
  const isExplained = error instanceof UsageError || error instanceof ModelError;
  const text = isExplained ? inFlagTerms(error.message) : String((error as Error)?.stack ?? error);
  process.stderr.write(`error: ${withoutSecrets(text)}\n`);
  process.exitCode = EXIT.refused;
}

/** Exits once a slow pipe has taken all the output, even if the model has left a timer running. */
export async function exitWhenFlushed(): Promise<never> {
  const { write } = Object.getPrototypeOf(process.stdout) as NodeJS.WriteStream;
  const flushed = (stream: NodeJS.WriteStream) => new Promise((done) => write.call(stream, "", "utf8", done));
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit();
}
