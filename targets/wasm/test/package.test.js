import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { install } from "./install.js";

const { project, tarball, folder } = install();
/** @type {typeof import("ulmc")} */
const { Sampler } = await import(pathToFileURL(join(folder, "node.js")).href);

/** @type {(x: Float32Array, gradient: Float32Array) => void} */
const unitGaussian = (x, gradient) => gradient.set(x);

test("the whole tarball is at most 250 KiB", (t) => {
  t.diagnostic(`${statSync(tarball).size} bytes`);
  assert.ok(statSync(tarball).size <= 250 * 1024);
});

test("the README's examples run", () => {
  const examples = [...readFileSync(join(folder, "README.md"), "utf8").matchAll(/```js([^`]*)```/g)];
  assert.equal(examples.length, 2);
  for (const [, example] of examples) {
    writeFileSync(join(project, "example.js"), example);
    assert.ok(Math.abs(parseFloat(String(execFileSync(process.execPath, ["example.js"], { cwd: project }))) - 3) < 0.03);
  }
});

test("chains that change their scheme in mid-run keep the bits of the first release", () => {
  /** @type {import("ulmc").Scheme[]} */
  const schemes = ["em", "rmm", "baoab", "ubu", "lc-rei", "ee", "alum", "lc-ubu", "lc-rti", "lcp-ubu", "lc-rpi", "lct-ubu"];
  /** @type {import("ulmc").Target[]} */
  const targets = [
    { target: "mixture", dim: 3 },
    { target: "student-t", dim: 1 },
    { target: "logistic", features: [1, 2, 4, 1, 3, 5, 0, 2], response: [1, 0, 1, 0] },
    { dim: 5, gradient: (x, gradient) => gradient.set(x.map((value) => value * value * value)) },
  ];
  const hash = createHash("sha256");
  for (const target of targets) {
    for (const chains of [1, 7, 70]) {
      const sampler = new Sampler({ ...target, chains, firstChain: 3, seed: 9, step: 0.1 });
      schemes.forEach((scheme, index) => {
        sampler.configure({ scheme, friction: 1 + index / 8 });
        sampler.advance(index % 3);
        hash.update(sampler.sample(1 + (index % 2), 3)).update(sampler.velocities());
      });
    }
  }
  assert.equal(hash.digest("hex").slice(0, 16), "f1d8aab051b305a7");
});

test("every scheme has its reference variance", () => {
  const path = new URL("../../../ulmc-core/tests/reference/stationary.json", import.meta.url);
  for (const { scheme, step, friction, alpha, curvature, moments } of JSON.parse(readFileSync(path, "utf8"))) {
    if (curvature !== 1 || !moments) continue;
    const sampler = new Sampler({ target: "gaussian", dim: 1, chains: 20_000, scheme, step, friction, alpha });
    sampler.advance(200);
    const squares = Array.from(sampler.positions(), (x) => x * x);
    const mean = squares.reduce((sum, x) => sum + x) / 20_000;
    const error = Math.sqrt(squares.reduce((sum, x) => sum + (x - mean) ** 2, 0)) / 20_000;
    assert.ok(Math.abs(mean - moments[0]) < 4.5 * error, `${scheme} at ${step}: ${mean}`);
    sampler.free();
  }
});

test("the other built-in targets follow their gradients", () => {
  /** @type {[import("ulmc").Target, (x: number) => number][]} */
  const cases = [
    [{ target: "mixture", dim: 1, offset: 1.5 }, (x) => x - 1.5 * Math.tanh(1.5 * x)],
    [{ target: "student-t", dim: 1 }, (x) => x / (1 + x * x) + 0.12 * x],
    [{ target: "logistic", features: [], response: [1, 1, 0], priorSd: 2 }, (x) => 3 / (1 + Math.exp(-x)) - 2 + x / 4],
  ];
  for (const [target, slope] of cases) {
    const ours = new Sampler({ ...target, step: 0.1 }).sample(10);
    const theirs = new Sampler({ dim: 1, step: 0.1, gradient: (x, g) => g.set(x.map(slope)) }).sample(10);
    assert.ok(ours.every((x, i) => Math.abs(x - theirs[i]) < 1e-4));
  }
});

test("a script's gradient is called once a step for all chains, and shards agree", () => {
  let calls = 0;
  const settings = { dim: 3, step: 0.2, seed: 5, start: [1, 2, 3], scheme: /** @type {const} */ ("rmm") };
  const whole = new Sampler({ ...settings, chains: 9, gradient: (x, g) => (calls++, g.set(x)) }).sample(4, 5);
  const shard = new Sampler({ ...settings, chains: 2, firstChain: 7, target: "gaussian" }).sample(4, 5);
  assert.deepEqual([calls, whole.subarray(7 * 4 * 3)], [2 * 20, shard]);
});

test("a throwing callback, a blow-up and re-entry leave the sampler as it was", () => {
  const mine = new RangeError("mine");
  /** @type {[typeof unitGaussian, RegExp | Error][]} */
  const failures = [
    [() => { throw mine; }, mine],
    [(x, g) => g.set(x.subarray(0, 10)), /chain 5 blew up at step 4/],
    [() => sampler.advance(1), /inside its own gradient/],
    [async () => {}, /async/],
    [(x) => void structuredClone(x, { transfer: [/** @type {ArrayBuffer} */ (x.buffer)] }), /detached/],
  ];
  let [calls, failure] = [0, unitGaussian];
  const sampler = new Sampler({ dim: 2, step: 0.1, gradient: (x, g) => (++calls === 4 ? failure : unitGaussian)(x, g) });
  for (const [gradient, expected] of failures) {
    [calls, failure] = [0, gradient];
    assert.throws(() => sampler.advance(10), expected);
  }
  assert.deepEqual(sampler.sample(5), new Sampler({ target: "gaussian", dim: 2, step: 0.1 }).sample(5));
});

test("bad options are errors that name the value and the cure", () => {
  /** @type {[object, RegExp][]} */
  const cases = [
    [{ step: -1 }, /step size is -1.0: give/],
    [{ step: "0.1" }, /step is "0.1": give a number/],
    [{ friction: NaN }, /friction is NaN/],
    [{ chains: 0 }, /chains is 0: give a whole number/],
    [{ dim: 2.5 }, /dim is 2.5/],
    [{ dim: 2 ** 40 }, /fewer chains or coordinates/],
    [{ scheme: "obabo" }, /obabo.*lc-ubu/],
    [{ target: "banana" }, /banana: give gaussian/],
    [{ stepSize: 1 }, /"stepSize" does not apply/],
    [{ start: [1, 2, 3] }, /start has length 3/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => new Sampler({ target: "gaussian", dim: 2, step: 0.1, ...options }), message);
  }
  const sampler = new Sampler({ target: "gaussian", dim: 2, step: 0.1 });
  assert.throws(() => sampler.sample(1e9), /fewer draws/);
  assert.throws(() => sampler.configure({ scheme: "em", friction: 30 }), /unstable/);
  assert.deepEqual([sampler.sample(3).length, sampler.steps, sampler.dim, sampler.chains], [64 * 3 * 2, 3, 2, 64]);
});
