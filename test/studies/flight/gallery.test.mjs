import { fly, solve } from "apsis";
import { expect, test } from "vitest";
import descent from "../../../problems/flights/descent-wind.ts";
import rocket from "../../../problems/flights/goddard-drag.ts";
import plane from "../../../problems/flights/plane-density.ts";
import rover from "../../../problems/flights/rover-rock.ts";
import goddard from "../../../problems/goddard.ts";

test("Goddard's rocket comes within 1% of the climb that knowing its drag would give", async () => {
  const [{ cost, miss }, best] = [await fly(rocket), await solve(goddard, { parameters: { dragFactor: 1.1 } })];
  expect(Math.abs(miss.m)).toBeLessThan(1e-6);
  expect((-cost - 1) / (-best.objective - 1)).toSatisfy((share) => share > 0.99 && share < 1.0001);
});

test("the descent lands within a metre, where open loop it misses by hundreds", async () => {
  const [guided, open] = [await fly(descent), await fly(descent, { period: 1000 })];
  expect(Math.hypot(...guided.miss.r)).toBeLessThan(1);
  expect(Math.hypot(...guided.miss.v)).toBeLessThan(0.5);
  expect(Math.hypot(...open.miss.r)).toBeGreaterThan(200);
  expect(open.message).toContain(`It missed r by ${Math.round(Math.hypot(...open.miss.r))} and v by`);
});

test("the rover keeps clear of the rock, and is back with the moving point at the end", async () => {
  const { phases, statuses } = await fly(rover);
  const { position } = phases[0].values;
  const clearance = Math.min(...position.map(([x, y]) => Math.hypot(x - 14.5, y - 0.8)));
  expect(clearance).toSatisfy((distance) => distance > 0.98 && distance < 1.1);
  expect(Math.hypot(position.at(-1)[0] - 31, position.at(-1)[1] - 1 + Math.cos(10.5))).toBeLessThan(0.6);
  expect(statuses["last-good"]).toBeLessThan(3);
});

test("the aerospace plane reaches its orbit", async () => {
  const { status, miss, statuses, updates } = await fly(plane);
  expect(status).toBe("completed");
  expect(Math.abs(miss.h)).toBeLessThan(100);
  expect(Math.abs(miss.v)).toBeLessThan(1);
  expect(Math.abs(miss.gamma)).toBeLessThan(1e-4);
  expect(statuses.converged / updates.length).toBeGreaterThan(0.9);
}, 180_000);
