// Steps of `Sampler`: LC-UBU on the mixture, d = 20, 64 chains. With a path, it also times the package in that folder.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { unpack } from "../package/unpack.js";

/** @param {string} path */
const load = (path) => import(pathToFileURL(resolve(path)).href);

const scalar = await load("scalar/sampler.js");
scalar.initSync({ module: unpack([(await load("scalar/sampler_wasm.js")).default]) });

/** @type {Record<string, typeof import("ulmc")>} */
const builds = { simd128: await load("package/node.js"), scalar };
if (process.argv[2]) builds.other = await load(`${process.argv[2]}/node.js`);

/** @type {Record<string, [import("ulmc").Target & import("ulmc").Chains, stepsInACall: number]>} */
const WORK = {
  "the mixture": [{ target: "mixture", dim: 20 }, 2000],
  "a script's gradient": [{ dim: 20, gradient: (x, g) => g.set(x) }, 2000],
  "a step in each call": [{ target: "mixture", dim: 20 }, 1],
  "the page's picture": [{ target: "mixture", dim: 2, chains: 4096 }, 1],
};

const COORDINATE_STEPS = 20 * 64 * 2000;
const ROUNDS = 20;

/** @type {Record<string, Record<string, number>>} */
const table = {};
for (const [name, [options, steps]] of Object.entries(WORK)) {
  const samplers = Object.entries(builds).map(([build, { Sampler }]) => ({ build, sampler: new Sampler({ ...options, step: 0.125 }) }));
  const row = (table[name] = /** @type {Record<string, number>} */ ({}));
  for (let round = 0; round < ROUNDS; round++) {
    for (const { build, sampler } of samplers) {
      const [inACall, start] = [sampler.dim * sampler.chains * steps, performance.now()];
      let done = 0;
      for (; done < COORDINATE_STEPS; done += inACall) sampler.advance(steps);
      row[build] = Math.min(row[build] ?? Infinity, Number((((performance.now() - start) * 1e6) / done).toFixed(2)));
    }
  }
}
console.log("ns a coordinate-step");
console.table(table);
