import { type MessagePort, parentPort } from "node:worker_threads";
import { expose } from "comlink";
import { endpointOf } from "../src/processors/endpoint.ts";
import { backgroundService } from "../src/solver/background/service.ts";

expose(backgroundService, endpointOf(parentPort as MessagePort));
