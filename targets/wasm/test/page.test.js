import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { serve } from "../serve.js";
import { install } from "./install.js";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
const executablePath = process.env.CHROMIUM ?? onPath;
assert.ok(executablePath, "chromium is missing: install it, or set CHROMIUM to a browser's path");
const server = await serve(0, install().folder);
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(() => browser.close().finally(server.close));

for (const [name, width, height] of /** @type {const} */ ([["desktop", 1280, 800], ["phone", 375, 860]])) {
  test(`the page shows what a step costs, at ${name} width`, async () => {
    const page = await browser.newPage({ viewport: { width, height } });
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => request.url().startsWith(server.url) || faults.push(request.url()));
    /** @param {number} expected */
    const settlesAt = (expected) =>
      page.waitForFunction((value) => Math.abs(Number(document.getElementById("sampled")?.textContent) / value - 1) < 0.02, expected);
    /** @param {string} suffix */
    const screenshot = (suffix) => page.screenshot({ path: fileURLToPath(new URL(`../screenshots/${name}${suffix}.png`, import.meta.url)) });

    await page.goto(server.url);
    await settlesAt(1);
    await screenshot("");
    await page.selectOption("#scheme", "em");
    await page.fill("#step", "0.5");
    // Euler–Maruyama's exact stationary variance at h = ½ and γ = 1.
    await settlesAt(28 / 13);
    await screenshot("-large-step");
    await page.fill("#step", "1.5");
    await page.getByText("flying apart").waitFor();
    await page.selectOption("#scheme", "ubu");
    await page.fill("#step", "0.2");
    await settlesAt(1);
    assert.deepEqual([faults, await page.evaluate(() => document.documentElement.scrollWidth)], [[], width]);
  });
}
