// For a page with no bundler, which downloads the tuner only when it is first used.
export { Sampler } from "./sampler.js";

/** @param {import("./index.js").SampleOptions} options */
export async function sample(options) {
  return (await import("./sample.js")).sample(options);
}
