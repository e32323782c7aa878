import init from "./dist/ulmc.js";

await init();

export { Sampler } from "./dist/ulmc.js";
