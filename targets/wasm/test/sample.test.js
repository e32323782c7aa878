import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { install } from "./install.js";

/** @type {typeof import("ulmc")} */
const { sample } = await import(pathToFileURL(join(install().folder, "node.js")).href);

/** @typedef {Float32Array | Float64Array} Floats */

/** @type {(x: Floats, gradient: Floats) => void} */
const unitGaussian = (x, gradient) => gradient.set(x);

/**
 * Within 4.5 standard errors, and the bias that is allowed.
 * @param {import("ulmc").Summary} found
 * @param {[mean: number, sd: number]} truth
 * @param {number} bias
 */
function assertMoments({ mean, sd, mcseMean, mcseSd }, [trueMean, trueSd], bias) {
  assert.ok(Math.abs(mean - trueMean) < 4.5 * Number(mcseMean) + bias * trueSd, `a mean of ${mean}`);
  assert.ok(Math.abs(sd - trueSd) < 4.5 * Number(mcseSd) + bias * trueSd, `an sd of ${sd}`);
}

test("bounded parameters have their closed forms, with and without the log density", async () => {
  // A Gamma(3, 1000), a Beta(2, 5), and an exponential below 1.
  /** @type {(x: Floats, g: Floats) => void} */
  const gradient = (x, g) => {
    for (let i = 0; i < x.length; i += 3) g.set([1000 - 2 / x[i], 4 / (1 - x[i + 1]) - 1 / x[i + 1], -1], i);
  };
  /** @type {(x: Floats, out: Floats) => void} */
  const logDensity = (x, out) => {
    for (let i = 0; i < x.length; i += 3) out[i / 3] = Math.log(x[i] ** 2 * x[i + 1] * (1 - x[i + 1]) ** 4) - 1000 * x[i] + x[i + 2];
  };
  /** @type {import("ulmc").Bounds[]} */
  const bounds = [[0, Infinity], [0, 1], [null, 1]];
  for (const precision of /** @type {const} */ (["f32", "f64"])) {
    for (const exact of [false, true]) {
      const run = await sample({ dim: 3, bounds, precision, gradient, logDensity: exact ? logDensity : undefined });
      assert.deepEqual([run.exact, run.bias?.length, run.shape, run.warnings], [exact, exact ? undefined : 3, [64, 1000, 3], []]);
      assert.ok(run.draws instanceof (precision === "f32" ? Float32Array : Float64Array));
      /** @type {[number, number][]} */
      const truths = [[3e-3, Math.sqrt(3e-6)], [2 / 7, Math.sqrt(10 / 392)], [0, 1]];
      truths.forEach((truth, i) => assertMoments(run.summaries[i], truth, exact ? 0 : 0.05));
    }
  }
});

test("a given step has its bias measured, and warns", async () => {
  const { bias, warnings, summaries } = await sample({ target: "gaussian", dim: 1, scheme: "em", step: 0.5 });
  // Euler–Maruyama's exact stationary variance at h = ½ and γ = 1.
  assertMoments(summaries[0], [0, Math.sqrt(28 / 13)], 0);
  assert.ok(bias && bias[0].sd > 0.2);
  assert.deepEqual(warnings.map(({ kind, coordinate }) => [kind, coordinate]), [["biased", 0]]);
  const short = await sample({ target: "gaussian", dim: 1, chains: 2, draws: 50 });
  assert.ok(short.warnings.some(({ kind }) => kind === "few-effective-draws"));
});

test("runs that overlap give the draws that they give alone, and shards agree", async () => {
  const settings = { dim: 20, draws: 200, seed: 4 };
  const alone = await sample({ ...settings, target: "gaussian" });
  const [script, shard] = await Promise.all([
    sample({ ...settings, gradient: unitGaussian }),
    sample({ ...settings, target: "gaussian", firstChain: 62, chains: 2 }),
  ]);
  assert.deepEqual([script.draws, shard.draws], [alone.draws, alone.draws.subarray(62 * 200 * 20)]);
});

test("it reports its phases in order, and stops at the effective draws that were asked for", async () => {
  /** @type {import("ulmc").Progress[]} */
  const reports = [];
  const { summaries, shape } = await sample({ target: "mixture", dim: 2, ess: 3000, onProgress: (now) => reports.push(now) });
  assert.ok(shape[1] < 1000 && summaries.every(({ essBulk }) => Number(essBulk) >= 3000));
  assert.equal(reports[0].phase, "tuning");
  assert.ok(reports.some(({ phase, done, total }) => phase === "sampling" && done === total));
});

test("a timer can abort it in any phase", async () => {
  const reason = new Error("enough");
  await assert.rejects(sample({ target: "gaussian", dim: 1, signal: AbortSignal.abort(reason) }), reason);
  for (const phase of ["tuning", "warmup"]) {
    const controller = new AbortController();
    /** @param {import("ulmc").Progress} now */
    const onProgress = (now) => now.phase === phase && setTimeout(() => controller.abort(reason));
    await assert.rejects(sample({ target: "mixture", dim: 50, warmup: 1e12, signal: controller.signal, onProgress }), reason);
  }
});

test("a callback's exception rejects the promise, and later runs are sound", async () => {
  const mine = new RangeError("mine");
  let calls = 0;
  const fail = () => { throw mine; };
  await assert.rejects(sample({ dim: 2, gradient: (x, g) => (++calls === 50 ? fail() : g.set(x)) }), (error) => error === mine);
  assert.equal(calls, 50);
  await assert.rejects(sample({ dim: 2, gradient: unitGaussian, logDensity: fail }), mine);
  await assert.rejects(sample({ dim: 2, gradient: unitGaussian, onProgress: fail }), mine);
  assertMoments((await sample({ dim: 2, gradient: unitGaussian })).summaries[0], [0, 1], 0);
});

test("bad options are errors that name the value and the cure", async () => {
  /** @type {[object, RegExp][]} */
  const cases = [
    [{ precision: "f16" }, /precision is "f16": give "f32" or "f64"/],
    [{ draws: 0 }, /draws is 0: give a whole number/],
    [{ draws: 1e9 }, /draws/],
    [{ dim: 2 ** 40 }, /dimension/],
    [{ exact: true }, /give logDensity/],
    [{ exact: 1 }, /exact is 1: give true or false/],
    [{ bounds: [0, 1] }, /bounds\[0\] is 0: give \[lower, upper\]/],
    [{ bounds: [[1, 0]] }, /coordinate 0.*lower first/],
    [{ bounds: [[NaN, 1]] }, /coordinate 0.*finite/],
    [{ bounds: { 2: [0, 1] } }, /coordinate 2: give one below/],
    [{ bounds: { tau: [0, 1] } }, /"tau": give coordinates/],
    [{ bounds: new Map([[0, [0, 1]]]) }, /bounds is .*: give an array/],
    [{ bounds: [[0, 1]], start: [2, 0] }, /coordinate 0/],
    [{ start: [1, 2, 3] }, /length 3/],
    [{ signal: new AbortController() }, /give an AbortSignal/],
    [{ onProgress: 1 }, /onProgress is 1: give a function/],
    [{ samples: 1 }, /"samples" does not apply/],
    [{ gradient: () => {} }, /gradient.*NaN/],
    [{ gradient: async () => {} }, /not async/],
    [{ gradient: (/** @type {Floats} */ x) => x.slice() }, /returned its result/],
    [{ logDensity: () => 0 }, /returned its result/],
    [{ logDensity: (/** @type {Floats} */ x, /** @type {Floats} */ out) => out.forEach((_, k) => (out[k] = (x[2 * k] ** 2 + x[2 * k + 1] ** 2) / 2)) }, /minus the log density/],
  ];
  for (const [options, message] of cases) await assert.rejects(sample({ dim: 2, gradient: unitGaussian, ...options }), message);
  await assert.rejects(sample(/** @type {any} */ (null)), /options is null: give an object/);
});

const native = process.env.ULMC_NATIVE_DRAWS;

test("tuned draws are those of a portable native build", { skip: !native && "needs ULMC_NATIVE_DRAWS" }, async () => {
  // As in `targets/sensor/src/bin/desktop.rs`.
  const features = Array.from({ length: 50 * 20 }, (_, k) => ((k * k) % 23) + (Math.floor(k / 20) % 7) * 9);
  /** @type {import("ulmc").SampleOptions[]} */
  const targets = [
    { target: "student-t", dim: 3, bounds: { 1: [0, null] } },
    { target: "logistic", features, response: Array.from({ length: 50 }, (_, row) => row % 3 === 0) },
    { target: "mixture", dim: 130 },
  ];
  const found = [];
  for (const precision of /** @type {const} */ (["f32", "f64"])) {
    for (const target of targets) {
      for (const exact of [false, true]) {
        const { draws, shape } = await sample({ ...target, precision, exact, seed: 1, chains: 8, draws: 50 });
        found.push([...draws.slice(-shape[2]).slice(0, 3)]);
      }
    }
  }
  assert.deepEqual(found, readFileSync(String(native), "utf8").trim().split("\n").map((line) => JSON.parse(line)));
});
