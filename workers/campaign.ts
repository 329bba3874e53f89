import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { serve } from "../src/campaign/service.ts";

await serve(parentPort as MessagePort, workerData.file);
