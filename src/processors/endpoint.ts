import type { MessagePort, Worker } from "node:worker_threads";
import type { Endpoint } from "comlink";

/** Comlink's view of a Node worker or port. */
export function endpointOf(port: Worker | MessagePort): Endpoint {
  const handlers = new Map<unknown, (data: unknown) => void>();
  return {
    postMessage: (message) => port.postMessage(message),
    addEventListener(_type, listener) {
      const handler = (data: unknown): void => (listener as EventListener)({ data } as MessageEvent);
      handlers.set(listener, handler);
      port.on("message", handler);
    },
    removeEventListener(_type, listener) {
      const handler = handlers.get(listener);
      if (handler) port.off("message", handler);
    },
  };
}
