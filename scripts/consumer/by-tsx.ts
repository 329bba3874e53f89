import { land } from "./landing.ts";

await land();
