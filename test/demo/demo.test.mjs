// The demonstration page, as its own command serves it. With DEMO_PICTURE set to a path, it saves the manual's picture there.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { solve } from "apsis";
import { expect, onTestFinished, test } from "vitest";
import descent from "../../problems/powered-descent.ts";
import { chromiumPath, launch } from "../report/browser.mjs";

if (!chromiumPath) console.warn("The demonstration's test is skipped: put chromium on the PATH, or set CHROMIUM.");

test.skipIf(!chromiumPath)(
  "dragging the site and the wind plans the optimum again, and the lander gets there",
  async () => {
    const server = spawn(process.execPath, [fileURLToPath(new URL("../../demo/serve.mjs", import.meta.url)), "0"]);
    onTestFinished(() => server.kill());
    const [[line], browser] = await Promise.all([once(server.stdout, "data"), launch()]);
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 1140, height: 640 } });
    const faults = [];
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("console", (message) => faults.push(message.text()));
    await page.goto(String(line).match(/http\S+/)[0]);
    const status = (text) => page.locator("#status", { hasText: text }).waitFor();
    const figure = async (id) => Number.parseFloat(await page.textContent(id));
    await status("converged");
    expect(await page.evaluate(() => typeof SharedArrayBuffer)).toBe("undefined");

    async function drag(id, pixels) {
      const { x, y, width, height } = await page.locator(`${id} circle`).last().boundingBox();
      await page.mouse.move(x + width / 2, y + height / 2);
      await page.mouse.down();
      await page.mouse.move(x + width / 2 + pixels, y + height / 2, { steps: 4 });
      await page.mouse.up();
      await status("converged");
      return Number(await page.getAttribute(id, "aria-valuenow"));
    }
    const before = await figure("#fuel");
    const [site, wind] = [await drag("#site", 127), await drag("#wind", -51)];
    const optimum = await solve(descent, {
      initial: { r: [2000 - site, 0, 1500] },
      parameters: { wind: [wind, 0, 0] },
    });
    expect(before - optimum.objective).toBeGreaterThan(10);
    expect(Math.abs((await figure("#fuel")) - optimum.objective)).toBeLessThan(0.3);

    await page.click("#fly");
    await page.waitForFunction(() => Number.parseFloat(document.getElementById("time").textContent) > 8);
    await page.click("#fly");
    await drag("#site", 40);
    if (process.env.DEMO_PICTURE) await page.screenshot({ path: process.env.DEMO_PICTURE });

    // The rest of the flight, without waiting for its frames.
    const [miss, speed] = await page.evaluate(`(async () => {
    const { lander } = await import("./page.js");
    while (!lander.hasLanded) lander.fly(0.5);
    return [Math.hypot(...lander.measured.r), Math.hypot(...lander.v)];
  })()`);
    expect(miss).toBeLessThan(0.5);
    expect(speed).toBeLessThan(0.5);
    expect(faults).toEqual([]);
  },
);
