// Small apps on the packed package, built with each bundler's defaults and run in Chromium.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import * as esbuild from "esbuild";
import * as vite from "vite";
import webpack from "webpack";
import { visit } from "./browser.js";
import { install } from "./install.js";

const { project, folder } = install();

/** Each finds the variance of a unit Gaussian. */
const STEPPED = `const chains = new Sampler({ target: "gaussian", dim: 1, chains: 20000, step: 0.1 });
  chains.advance(200);
  const stepped = chains.positions().reduce((sum, x) => sum + x * x, 0) / 20000;`;
const BOTH = `import { Sampler, sample } from "ulmc"; ${STEPPED}
  sample({ dim: 1, gradient: (x, g) => g.set(x) }).then(({ summaries }) => REPORT([stepped, summaries[0].sd ** 2]));`;

/** Each app's files, and the most KiB that a visitor may download, gzipped. */
const APPS = {
  sampler: { most: 70, files: { "main.js": `import { Sampler } from "ulmc"; ${STEPPED} globalThis.variances = [stepped];` } },
  whole: { most: 250, files: { "main.js": BOTH.replace("REPORT", "globalThis.variances = ") } },
  worker: {
    most: 250,
    files: {
      "main.js": `new Worker(new URL("./worker.js", import.meta.url), { type: "module" }).onmessage = ({ data }) => (globalThis.variances = data);`,
      "worker.js": BOTH.replace("REPORT", "postMessage"),
    },
  },
};

const HTML = '<!doctype html><link rel="icon" href="data:,"><script type="module" src="./main.js"></script>';

/** @type {Record<string, (root: string, out: string, files: string[]) => Promise<unknown>>} */
const BUILDS = {
  esbuild: (root, outdir, files) => esbuild.build({ absWorkingDir: root, entryPoints: files, bundle: true, minify: true, format: "esm", outdir }),
  vite: (root) => vite.build({ root, logLevel: "error" }),
  async webpack(context, path) {
    const compiler = webpack({ context, mode: "production", entry: "./main.js", output: { path, publicPath: "/" } });
    const stats = await promisify(compiler.run.bind(compiler))();
    assert.deepEqual(stats?.compilation.errors, []);
  },
  // A worker has no import map.
  async "no bundler"(root, out, files) {
    for (const file of files) writeFileSync(join(out, file), readFileSync(join(root, file), "utf8").replace('"ulmc"', '"/package/browser.js"'));
  },
};

/** @param {string} path */
const gzipped = (path) => gzipSync(readFileSync(path)).length / 1024;

for (const [bundler, build] of Object.entries(BUILDS)) {
  for (const [name, { most, files }] of Object.entries(APPS)) {
    test(`the ${name} app runs with ${bundler}`, async (t) => {
      const root = join(project, `${bundler}-${name}`);
      const out = join(root, "dist");
      mkdirSync(out, { recursive: true });
      for (const [file, text] of Object.entries({ ...files, "index.html": HTML, "dist/index.html": HTML })) writeFileSync(join(root, file), text);
      await build(root, out, Object.keys(files));

      const { page, faults, requests } = await visit(t, folder, { pageFolder: out });
      /** @type {number[]} */
      const variances = await (await page.waitForFunction("globalThis.variances")).jsonValue();
      // 20,000 draws give a variance a standard error of 0.01.
      assert.ok(variances.every((variance) => Math.abs(variance - 1) < 0.045), String(variances));
      assert.deepEqual(faults, []);

      const built = readdirSync(out, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".js"));
      const fetched = requests.flatMap((url) => url.split("/package/").slice(1));
      const size = [...built.map((file) => join(out, file)), ...fetched.map((file) => join(folder, file))].reduce((sum, path) => sum + gzipped(path), 0);
      t.diagnostic(`${size.toFixed(1)} KiB gzipped`);
      assert.ok(size <= most);
    });
  }
}
