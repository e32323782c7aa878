import { readFileSync } from "node:fs";
import { initSync } from "./dist/ulmc.js";

initSync({ module: readFileSync(new URL("./dist/ulmc_bg.wasm", import.meta.url)) });

export { Sampler } from "./dist/ulmc.js";
