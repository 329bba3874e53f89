/** `npx` passes on a signal that the terminal has already sent to both. Only a later one ends the process. */
const ECHO_MS = 1000;
const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Aborted by Ctrl-C or SIGTERM. A second one has its usual effect. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  const onSignal = (): void => {
    stop.abort();
    setTimeout(() => {
      for (const name of SIGNALS) process.off(name, onSignal);
    }, ECHO_MS).unref();
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  return stop.signal;
}
