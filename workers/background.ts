import { type MessagePort, parentPort } from "node:worker_threads";
import { expose } from "comlink";
import { backgroundService } from "../src/background/service.ts";
import { endpointOf } from "../src/processors/endpoint.ts";

expose(backgroundService, endpointOf(parentPort as MessagePort));
