import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { visit } from "./browser.js";
import { install } from "./install.js";
import { eightSchools, germanCredit, worstError } from "./posteriors.js";

const { folder } = install();
const data = process.env.ULMC_DATA;
const skip = !data && "needs ULMC_DATA";

/** @param {string} name */
const read = (name) => readFileSync(join(String(data), name), "utf8");

/**
 * @param {import("node:test").TestContext} t
 * @param {import("./posteriors.js").Moments & { exact: boolean, warnings: unknown[] }} found
 * @param {string} name
 * @param {number} tolerance
 */
function check(t, found, name, tolerance) {
  const error = worstError(found, JSON.parse(read(`${name}.posterior.json`)));
  t.diagnostic(`${name}, ${found.exact ? "exact" : "unadjusted"}: within ${error.toFixed(3)}`);
  assert.ok(error < tolerance);
  assert.deepEqual(found.warnings, []);
}

test("Node gets the published posteriors", { skip }, async (t) => {
  const { sample } = await import(pathToFileURL(join(folder, "node.js")).href);
  check(t, await germanCredit(sample, read("german_credit.csv"), "f32"), "german_credit", 0.05);
  for (const isExact of [false, true]) check(t, await eightSchools(sample, isExact), "eight_schools", 0.1);
});

test("so does Chromium, and it paints meanwhile", { skip }, async (t) => {
  const { page, faults } = await visit(t, folder);
  await page.click("#pause");
  const source = readFileSync(new URL("posteriors.js", import.meta.url), "utf8");
  await page.route("**/posteriors.js", (route) => route.fulfill({ contentType: "text/javascript", body: source }));
  const { credit, schools, gaps } = await page.evaluate(async ([path, text]) => {
    const [{ sample }, posteriors] = [await import("ulmc"), await import(path)];
    /** @type {number[]} */
    const frames = [];
    /** @param {number} time */
    const count = (time) => frames.push(time) && requestAnimationFrame(count);
    requestAnimationFrame(count);
    const credit = await posteriors.germanCredit(sample, text, "f64");
    const gaps = frames.slice(1).map((time, index) => time - frames[index]);
    return { credit, gaps, schools: await posteriors.eightSchools(sample, true) };
  }, ["/posteriors.js", read("german_credit.csv")]);
  check(t, credit, "german_credit", 0.05);
  check(t, schools, "eight_schools", 0.1);
  t.diagnostic(`${gaps.length} frames, at most ${Math.max(...gaps).toFixed(0)} ms apart`);
  assert.deepEqual([faults, gaps.length > 10], [[], true]);
});
