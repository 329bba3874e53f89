import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../host/folder.mjs";
import { apsis } from "./apsis.mjs";

test("every command has help", async () => {
  const folder = folderWith();
  const { code, stdout } = await apsis(folder, "--help");
  const commands = Array.from(stdout.split("Commands:")[1].matchAll(/^ {2}(?!help)(\w+)/gm), ([, name]) => name);
  expect(code).toBe(0);
  expect(commands).toEqual(expect.arrayContaining(["init", "examples", "solve"]));
  for (const name of commands) expect((await apsis(folder, `${name} --help`)).stdout).toContain(`Usage: apsis ${name}`);
});

test("init writes a model that solves, as JavaScript too, and keeps the user's changes", async () => {
  const folder = folderWith();
  await apsis(folder, "init new/lander.mjs");
  expect(await apsis(folder, "solve new/lander.mjs --set gravity=3.71")).toMatchObject({ code: 0, stderr: "" });
  writeFileSync(join(folder, "model.ts"), "mine");
  expect((await apsis(folder, "init")).code).toBe(2);
  expect(readFileSync(join(folder, "model.ts"), "utf8")).toBe("mine");
  expect((await apsis(folder, "init --force")).code).toBe(0);
});

test("examples describes every model, and copies one with just the files that it needs", async () => {
  const folder = folderWith();
  const { stdout } = await apsis(folder, "examples");
  for (const file of readdirSync(new URL("../../problems", import.meta.url)).filter((name) => name.endsWith(".ts")))
    expect(stdout).toMatch(new RegExp(`^${file.slice(0, -3)} +\\S.*\\.$`, "m"));

  await apsis(folder, "examples climb --to here");
  expect(readdirSync(join(folder, "here", "data"))).toEqual(["README.md", "interceptor.json"]);
  expect((await apsis(folder, "solve here/climb.ts -q")).code).toBe(0);
  expect((await apsis(folder, "examples godard")).stderr).toContain('Did you mean "goddard"?');
});

test("examples copies a flight with its model, by its name or by its path in the manual", async () => {
  const folder = folderWith();
  expect((await apsis(folder, "examples goddard-drag")).stdout).toContain("Next: apsis fly flights");
  expect(readdirSync(folder)).toEqual(["flights", "goddard.ts"]);
  expect((await apsis(folder, "fly flights/goddard-drag.ts --stages 16")).code).toBe(0);
  expect((await apsis(folder, "examples problems/flights/landings.ts")).stdout).toContain("Next: apsis campaign");
});

test.each([
  "worker c.ts --queue redis://127.0.0.1:1 --queu=redis://:secret@127.0.0.1:1",
  "campaign c.ts --password=secret",
  "campaign c.ts --workers rediss://me:secret@x@127.0.0.1:1",
  "campaign c.ts --results :secret@127.0.0.1:1",
  "campaign redis://:secret@127.0.0.1:1",
  "redis://:secret@127.0.0.1:1",
])("the mistake in `apsis %s` does not print the password", async (line) => {
  const { code, stdout, stderr } = await apsis(folderWith(), line);
  expect([code, stdout + stderr]).toEqual([2, expect.not.stringContaining("secret")]);
});
