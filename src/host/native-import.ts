/** Node's own `import`. A cached script has none, so the build replaces this module by the loader's copy. */
export const nativeImport = <Exports>(specifier: string): Promise<Exports> => import(/* @vite-ignore */ specifier);
