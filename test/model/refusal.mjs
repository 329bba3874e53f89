import { expect } from "vitest";
import { ModelError } from "../../src/model/error.ts";

/** The message of the ModelError that `action` must throw. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof ModelError) return error.message;
    throw error;
  }
  return expect.unreachable("it was accepted");
}
