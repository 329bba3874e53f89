import { test } from "vitest";
import { land } from "./landing.ts";

test("the landing is solved on two threads", land, 60_000);
