import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { visit } from "./browser.js";
import { install } from "./install.js";

const { folder } = install();

/**
 * @param {import("playwright-core").Page} page
 * @param {string} name
 */
const screenshot = (page, name) => page.screenshot({ path: fileURLToPath(new URL(`../screenshots/${name}.png`, import.meta.url)) });

const MARKUP = "<img src=x onerror=alert(1)>";

/** As a European spreadsheet saves it. A dose of ±1 gives odds of 3 or 1/3, and the other feature does nothing. */
const TABLE = [
  `note;dose;${MARKUP};outcome`,
  ...Array.from({ length: 1600 }, (_, row) => {
    const [isHigh, isUsual] = [row % 2 === 0, (row >> 1) % 4 > 0];
    return `visit ${row};${isHigh ? "1,0" : "-1,0"};${(row >> 3) % 5};${isHigh === isUsual ? "cured" : "ill"}`;
  }),
  "last;;1;ill",
].join("\r\n");

/**
 * @param {import("playwright-core").Page} page
 * @param {string} text
 */
async function drop(page, text) {
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "trial.csv"));
    return transfer;
  }, text);
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
}

for (const [name, width, height] of /** @type {const} */ ([["desktop", 1280, 800], ["phone", 375, 860]])) {
  test(`the page shows what a step costs, at ${name} width`, async (t) => {
    const { page, faults } = await visit(t, folder, { viewport: { width, height } });
    /** @param {number} expected */
    const settlesAt = (expected) =>
      page.waitForFunction((value) => Math.abs(Number(document.getElementById("sampled")?.textContent) / value - 1) < 0.02, expected);

    await settlesAt(1);
    await screenshot(page, name);
    await page.selectOption("#scheme", "em");
    await page.fill("#step", "0.5");
    // Euler–Maruyama's exact stationary variance at h = ½ and γ = 1.
    await settlesAt(28 / 13);
    await screenshot(page, `${name}-large-step`);
    await page.fill("#step", "1.5");
    await page.getByText("flying apart").waitFor();
    await page.selectOption("#scheme", "ubu");
    await page.fill("#step", "0.2");
    await settlesAt(1);
    assert.deepEqual([faults, await page.evaluate(() => document.documentElement.scrollWidth)], [[], width]);
  });

  test(`each refusal of a dropped table leads to its fit, at ${name} width`, async (t) => {
    const { page, faults } = await visit(t, folder, { viewport: { width, height } });
    /** @param {RegExp} words */
    const refuses = (words) => page.locator("#refusal", { hasText: words }).waitFor();
    await page.click("#pause");
    await drop(page, TABLE);
    await page.selectOption("#response", "outcome");
    await refuses(/“Leave out” note/);
    await page.locator("#left-out").fill("note");
    await page.locator("#left-out").blur();
    await refuses(/line 1602.*“Skip incomplete rows”/);
    await page.check("#incomplete");
    await refuses(/“Counts as 1” cured/);
    await page.locator("#positive").fill("cured");
    await page.locator("#positive").blur();
    await page.getByText("with no warnings").waitFor();

    assert.deepEqual(await page.locator("tbody th").allTextContents(), ["dose", MARKUP, "intercept"]);
    const [mean, low, high] = (await page.locator("tbody td").allTextContents()).map(Number);
    // The sd is 1/√(1600·¾·¼), and the figures have two decimals.
    const reach = 1.645 / Math.sqrt(300);
    for (const error of [mean, low + reach, high - reach].map((value) => value - Math.log(3))) assert.ok(Math.abs(error) < 0.015);
    assert.deepEqual([await page.locator("polyline").count(), await page.locator("img").count()], [3 * 4, 0]);
    await page.locator("#notes").scrollIntoViewIfNeeded();
    await screenshot(page, `${name}-fit`);
    assert.deepEqual([faults, await page.evaluate(() => document.documentElement.scrollWidth)], [[], width]);
  });
}

test("a file that is no table is refused, and a fit can be cancelled", async (t) => {
  const { page, faults } = await visit(t, folder);
  await page.click("#pause");
  await page.setInputFiles("#file", { name: "book.xlsx", mimeType: "application/zip", buffer: Buffer.from("PK\x03\x04") });
  await page.getByText("book.xlsx: this is a spreadsheet").waitFor();
  await drop(page, "1,2\n3,4");
  await page.getByText("there is no header").waitFor();
  await drop(page, ["x,y", ...Array.from({ length: 200_000 }, (_, row) => `${row % 7},${row % 2}`)].join("\n"));
  await page.selectOption("#response", "y");
  await page.click("#cancel");
  await page.getByText("Cancelled").waitFor();
  assert.deepEqual(faults, []);
});
