import { GraphTooLarge } from "../graph/graph.ts";

/** A function cannot be turned into a graph, or its graph does not agree with it. */
export class TraceError extends Error {
  override name = "TraceError";
}

export const USE_EXTERNAL = "Wrap that computation in external(...), which is differentiated by finite differences.";

const LONGEST_QUOTE = 100;

/** A reason not to go on, on its way up to the nearest piece of source text that can be quoted for it. */
export class Refusal extends Error {
  constructor(
    reason: string,
    readonly advice: string = USE_EXTERNAL,
  ) {
    super(reason);
  }

  at(text: string, functionName: string): TraceError {
    const line = text.replace(/\s+/g, " ");
    const quote = line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}…` : line;
    const place = functionName ? ` in ${functionName}` : "";
    return new TraceError(`Cannot trace \`${quote}\`${place}: ${this.message}. ${this.advice}`);
  }
}

export function asRefusal(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (error instanceof RangeError && error.message.includes("call stack")) {
    return new Refusal("the recursion is endless, too deep, or as deep as an unknown says");
  }
  return undefined;
}

/** Whether the error is the tracer's own, which the user's `catch` must not see. */
export const endsTrace = (error: unknown): boolean =>
  error instanceof TraceError || error instanceof GraphTooLarge || asRefusal(error) !== undefined;
