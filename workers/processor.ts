import { type MessagePort, parentPort } from "node:worker_threads";
import { expose } from "comlink";
import { endpointOf } from "../src/processors/endpoint.ts";
import { workerService } from "../src/processors/worker-service.ts";

expose(workerService, endpointOf(parentPort as MessagePort));
