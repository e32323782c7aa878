// The simd128 build beside the scalar one, in turn: LC-UBU on the mixture, d = 20, 64 chains.
import { readFileSync } from "node:fs";

const STEPS = 2000;

/** @param {string} folder */
async function timer(folder) {
  const module = await import(new URL(`../${folder}/ulmc.js`, import.meta.url).href);
  module.initSync({ module: readFileSync(new URL(`../${folder}/ulmc_bg.wasm`, import.meta.url)) });
  /** @type {import("ulmc").Sampler} */
  const sampler = new module.Sampler({ target: "mixture", dim: 20, step: 0.125 });
  return () => {
    const start = performance.now();
    sampler.advance(STEPS);
    return ((performance.now() - start) * 1e6) / (20 * 64 * STEPS);
  };
}

const timers = [await timer("package/dist"), await timer("scalar")];
const rounds = Array.from({ length: 20 }, () => timers.map((time) => time()));
const [simd, scalar] = [0, 1].map((i) => Math.min(...rounds.map((round) => round[i])));
console.log(`ns a coordinate-step: simd128 ${simd.toFixed(2)}, scalar ${scalar.toFixed(2)}; ratio ${(scalar / simd).toFixed(2)}`);
