/** A mistake in a model, its data or its options. The message names the phase and the field, and says what to do. */
export class ModelError extends Error {
  override readonly name = "ModelError";
}
