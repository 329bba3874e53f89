/** What the build makes of `runtime/`. */
declare module "#runtime" {
  /** The WebAssembly module. */
  export const base64: string;
  /** The fields of each class in `runtime/tables.ts`, in order. */
  export const tables: Record<string, string[]>;
}

/** The same of `runtime/guide/`, with the classes of its `tables.ts` and `state.ts`. */
declare module "#guidance-core" {
  export const base64: string;
  export const tables: Record<string, string[]>;
}
