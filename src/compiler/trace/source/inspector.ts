import { type Runtime, Session } from "node:inspector";
import { TraceError } from "../error.ts";
import type { Callable, Value } from "../values.ts";

/** The variables of one scope around a function, as they were when it was inspected. */
export interface ScopeSnapshot {
  /** V8's words for it: "Module", "Block", "Closure (name)"... */
  readonly description: string;
  readonly object: Record<string, Value>;
}

export interface Surroundings {
  readonly script: string;
  /** Innermost first, without the global scope. */
  readonly scopes: readonly ScopeSnapshot[];
}

export interface Binding {
  readonly target: Callable;
  readonly self: Value;
  readonly args: readonly Value[];
}

type Properties = Runtime.GetPropertiesReturnType & { privateProperties?: Runtime.PropertyDescriptor[] };

const HANDLES = "apsis-handles";
const COURIER = "apsis.courier";

/** The fault lies with what runs the program, and not with the function that is being traced. */
export class NoInspector extends TraceError {
  constructor(lack: string) {
    super(
      `Apsis reads the variables that a model's functions use through Node's inspector, which opens no port. ${lack}`,
    );
  }
}

function connected(): Session {
  const other = ["Bun", "Deno"].find((name) => name.toLowerCase() in process.versions);
  if (other) throw new NoInspector(`${other} has none that answers at once. Run the program with Node 20 or later.`);
  try {
    const session = new Session();
    session.connect();
    return session;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_ACCESS_DENIED") throw error;
    const canAllow = process.allowedNodeEnvironmentFlags.has("--allow-inspector");
    throw new NoInspector(
      `The permission model forbids it. ${canAllow ? "Add" : "Run without that model, or on Node 24 with"} --allow-inspector.`,
    );
  }
}

/**
 * Reads what JavaScript hides, through an inspector session within the thread, which opens no port. Values cross by
 * reference, in and out of a courier object, so the cost does not depend on how much data a scope holds.
 */
export class Inspector {
  private session: Session | undefined;
  private readonly courier: { cargo?: unknown } = {};
  private courierId: string | undefined;
  private holdsHandles = false;

  surroundings(fn: Callable): Surroundings {
    const properties = this.properties(fn);
    const list = internal(properties, "[[Scopes]]");
    const [scopes] = (list ? this.fetch([list]) : [[]]) as ScopeSnapshot[][];
    return {
      script: internal(properties, "[[FunctionLocation]]")?.value?.scriptId,
      scopes: Array.from(scopes).filter(({ description }) => description !== "Global"),
    };
  }

  /** Undefined unless `fn` came from `bind`. */
  binding(fn: Callable): Binding | undefined {
    const properties = this.properties(fn);
    const parts = ["[[TargetFunction]]", "[[BoundThis]]", "[[BoundArgs]]"].map((name) => internal(properties, name));
    if (!parts[0]) return undefined;
    const [target, self, args] = this.fetch(parts as Runtime.RemoteObject[]);
    return { target: target as Callable, self, args: Array.from(args as Value[]) };
  }

  /** By name, with the `#`. */
  privateFields(object: object): [string, Value][] {
    const fields = (this.properties(object).privateProperties ?? []).filter(({ value }) => value);
    const values = this.fetch(fields.map(({ value }) => value as Runtime.RemoteObject));
    return fields.map(({ name }, i) => [name, values[i]]);
  }

  /** Lets go of everything that has been inspected. */
  release(): void {
    if (this.holdsHandles) this.post("Runtime.releaseObjectGroup", { objectGroup: HANDLES });
    this.holdsHandles = false;
    this.courier.cargo = undefined;
  }

  close(): void {
    this.release();
    this.session?.disconnect();
    this.session = this.courierId = undefined;
  }

  private properties(object: object): Properties {
    this.courier.cargo = object;
    const { objectId } = this.onCourier("function () { return this.cargo; }", []);
    return this.post("Runtime.getProperties", { objectId, ownProperties: true });
  }

  private fetch(remotes: readonly Runtime.RemoteObject[]): Value[] {
    const args = remotes.map(({ objectId, value, unserializableValue }) => ({ objectId, value, unserializableValue }));
    this.onCourier("function (...values) { this.cargo = values; }", args);
    return this.courier.cargo as Value[];
  }

  private onCourier(functionDeclaration: string, args: Runtime.CallArgument[]): Runtime.RemoteObject {
    this.courierId ??= this.introduceCourier();
    this.holdsHandles = true;
    const call = { objectId: this.courierId, functionDeclaration, arguments: args, objectGroup: HANDLES };
    return this.post<Runtime.CallFunctionOnReturnType>("Runtime.callFunctionOn", call).result;
  }

  /** The session can reach only what is global, so the courier is global for the length of one request. */
  private introduceCourier(): string | undefined {
    Reflect.set(globalThis, Symbol.for(COURIER), this.courier);
    try {
      const expression = `globalThis[Symbol.for("${COURIER}")]`;
      return this.post<Runtime.EvaluateReturnType>("Runtime.evaluate", { expression }).result.objectId;
    } finally {
      Reflect.deleteProperty(globalThis, Symbol.for(COURIER));
    }
  }

  /** A session within the thread answers before `post` returns. */
  private post<Reply>(method: string, parameters: object): Reply {
    this.session ??= connected();
    let outcome: { error: Error | null; reply?: object } | undefined;
    this.session.post(method, parameters, (error, reply) => {
      outcome = { error, reply };
    });
    // With the stack nearly full, the reply cannot be delivered.
    if (!outcome) throw new RangeError("Maximum call stack size exceeded");
    if (outcome.error) throw outcome.error;
    return outcome.reply as Reply;
  }
}

const internal = (properties: Properties, name: string): Runtime.RemoteObject | undefined =>
  properties.internalProperties?.find((property) => property.name === name)?.value;
