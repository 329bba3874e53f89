const MODEL_ERROR = Symbol.for("apsis.ModelError");

/** A mistake in a model, its data or its options. The message names the phase and the field, and says what to do. */
export class ModelError extends Error {
  override readonly name = "ModelError";

  /** A model file may load its own copy of the package, whose errors must count too. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // Bundlers rename a class that names itself in its body, and Node would print that name.
    // biome-ignore lint/complexity/noThisInStatic: `this` is the subclass, if one is being tested for.
    if (!Object.hasOwn(this.prototype, MODEL_ERROR)) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === "object" && value !== null && MODEL_ERROR in value;
  }
}

Object.defineProperty(ModelError.prototype, MODEL_ERROR, { value: true });
