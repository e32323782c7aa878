import { Sampler as Chains, initSync } from "./dist/sampler.js";
import packed from "./dist/sampler_wasm.js";
import { unpack } from "./unpack.js";

let isLoaded = false;

/** Its wasm is loaded on first use, so that importing it needs no top-level await. */
export class Sampler extends Chains {
  /** @param {ConstructorParameters<typeof import("./index.js").Sampler>[0]} options */
  constructor(options) {
    if (!isLoaded) initSync({ module: unpack([packed]) });
    isLoaded = true;
    super(options);
  }
}
