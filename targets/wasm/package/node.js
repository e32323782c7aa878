// For Node, and for bundlers, which leave out what is not imported.
export { sample } from "./sample.js";
export { Sampler } from "./sampler.js";
