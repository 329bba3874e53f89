import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { serve } from "../src/studies/campaign/service.ts";

export const serving: Promise<unknown> = serve(parentPort as MessagePort, workerData.file);
