/** What the build makes of `runtime/`. */
declare module "#runtime" {
  /** The WebAssembly module. */
  export const base64: string;
  /** The fields of each class in `runtime/tables.ts`, in order. */
  export const tables: Record<string, string[]>;
}
