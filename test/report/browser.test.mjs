import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { report, solve } from "apsis";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { histogram } from "../../src/report/curves.ts";
import { pageHtml } from "../../src/report/page.ts";
import { folderWith } from "../host/folder.mjs";
import { chromiumPath, launch, open, painted } from "./browser.mjs";
import { HOSTILE, sprint } from "./models.mjs";

if (!chromiumPath)
  console.warn("The browser tests are skipped: put chromium on the PATH, or set CHROMIUM to its path.");

/** The place at these shares of a chart's width and height. */
async function placeIn(figure, across, down = 0.5) {
  await figure.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await figure.locator(".u-over").boundingBox();
  return [x + across * width, y + down * height];
}

async function drag(page, figure, from, to) {
  await page.mouse.move(...(await placeIn(figure, from, from)));
  await page.mouse.down();
  await page.mouse.move(...(await placeIn(figure, to, to)), { steps: 3 });
  await page.mouse.up();
  await painted(page);
}

async function positionAt(page, figure, across) {
  await page.mouse.move(...(await placeIn(figure, across)));
  await painted(page);
  return Number(await figure.locator(".position output").textContent());
}

const pixelsOf = (figure) => figure.locator("canvas").evaluate((canvas) => canvas.toDataURL());

describe.skipIf(!chromiumPath)("in Chromium", () => {
  let browser;
  beforeAll(async () => {
    browser = await launch();
  }, 60_000);
  afterAll(() => browser?.close(), 60_000);

  async function openReport() {
    const [file, iterations] = [join(folderWith(), "report.html"), []];
    const solution = await solve(sprint, { onIteration: (figures) => iterations.push(figures) });
    await report(solution, { file, iterations, title: HOSTILE });
    const { page, faults } = await open(browser, file);
    const [x, v, thrust] = [0, 1, 2].map((index) => page.locator("figure").nth(index));
    return { page, faults, x, v, thrust };
  }

  test("names stay text, and the page asks for nothing", async () => {
    const { page, faults, x } = await openReport();
    expect(await page.locator("h1").textContent()).toBe(HOSTILE);
    expect(await x.locator(".unit").textContent()).toBe(HOSTILE);
    expect(await page.locator("img").count()).toBe(0);
    expect(await page.locator("canvas").count()).toBe(await page.locator("figure").count());
    expect(faults).toEqual([]);
  });

  test("the charts over time share their cursor and their zoom", async () => {
    const { page, faults, x, v, thrust } = await openReport();
    const t = await positionAt(page, x, 0.125);
    expect(t).toBeCloseTo(0.5, 1);
    expect(Number(await v.locator("output").first().textContent())).toBeCloseTo(2 * t, 2);
    expect(await thrust.locator("output").first().textContent()).toBe("2");

    const whole = await pixelsOf(thrust);
    await drag(page, x, 0.25, 0.5);
    expect(await positionAt(page, thrust, 0.5)).toBeCloseTo(1.5, 1);
    expect(await pixelsOf(thrust)).not.toBe(whole);

    await page.mouse.dblclick(...(await placeIn(v, 0.5)));
    expect(await positionAt(page, thrust, 0.5)).toBeCloseTo(2, 1);
    expect(await page.locator(".zoomed").count()).toBe(0);
    expect(faults).toEqual([]);
  });

  test("any quantity is plotted against any other, and a legend hides curves", async () => {
    const { page, faults } = await openReport();
    const explorer = page.locator(".explorer");
    await explorer.locator("select").last().selectOption("pair[1]");
    expect(await positionAt(page, explorer, 0.5)).toBeCloseTo(-1, 3);
    const drawn = await pixelsOf(explorer);
    await explorer.locator("button").first().click();
    await painted(page);
    expect(await pixelsOf(explorer)).not.toBe(drawn);
    expect(faults).toEqual([]);
  });

  test("a page shows hundreds of runs, points, bars, and charts with nothing finite", async () => {
    const x = Array.from({ length: 50 }, (_, i) => i);
    const runs = Array.from({ length: 300 }, (_, run) => ({ x, y: x.map((t) => t * Math.sin(run)), look: "faint" }));
    const ends = runs.map(({ y }) => y[49]);
    const charts = [
      { curves: runs, link: "time" },
      { curves: [{ x: ends, y: ends.toReversed(), draw: "points" }] },
      { curves: [histogram(ends)] },
      { curves: [{ x: [0, 0], y: [Number.NaN, Infinity] }], logarithmic: true },
      { curves: [] },
    ].map((chart) => ({ title: "chart", xLabel: "x", ...chart }));
    const file = join(folderWith(), "runs.html");
    writeFileSync(file, pageHtml({ title: "Runs", lead: [{ kind: "charts", charts }], sections: [] }));
    const { page, faults } = await open(browser, file);
    for (const figure of await page.locator("figure").all()) await drag(page, figure, 0.3, 0.6);
    expect(await page.locator(".zoomed").count()).toBe(charts.length);
    expect(faults).toEqual([]);
  });
});
