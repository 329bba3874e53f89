import type { Transcription } from "../transcribe/form.ts";

export function defaultThreads(_form: Transcription): number {
  return 1;
}
