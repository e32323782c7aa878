import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { chromium } from "playwright-core";
import { serve } from "../serve.js";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
const executablePath = process.env.CHROMIUM ?? onPath;
assert.ok(executablePath, "chromium is missing: install it, or set CHROMIUM to a browser's path");
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(() => browser.close());

/**
 * Serves a page and opens it. Its exceptions, and requests to anywhere else, are its faults.
 * @param {import("node:test").TestContext} context
 * @param {string} packageFolder
 * @param {{ pageFolder?: string, viewport?: { width: number, height: number } }} options
 */
export async function visit(context, packageFolder, { pageFolder, viewport } = {}) {
  const server = await serve(0, packageFolder, pageFolder);
  const page = await browser.newPage({ viewport });
  context.after(() => page.close().finally(server.close));
  /** @type {string[][]} */
  const [faults, requests] = [[], []];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => (request.url().startsWith(server.url) ? requests : faults).push(request.url()));
  await page.goto(server.url);
  return { page, faults, requests };
}
