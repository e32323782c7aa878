// Runs the engine in slices, so that timers, input and painting go on between them.
//
// Each call has an instance of the engine to itself. So runs can overlap, and one that is aborted, or whose callback
// throws, is simply dropped.
import newGlue from "./dist/engine.js";
import packed from "./dist/engine_wasm.js";
import packedBefore from "./dist/sampler_wasm.js";
import { unpack } from "./unpack.js";

/** @import { Progress, Result, SampleOptions } from "./index.js" */

/** Milliseconds in a slice, which leaves a frame time to be painted. */
const SLICE = 12;

/** The clock is read about this often, in milliseconds, but after at most so many gradients. */
const GLANCE = 0.5;
const MOST_UNWATCHED = 63;

/** Milliseconds between two reports within a phase. */
const REPORTS = 50;

/** The bytes in which Asyncify keeps the two ends of its room. */
const HEADER = 8;

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;

/**
 * Timers would do too, but they wait for milliseconds, and for seconds in a hidden tab.
 * @returns {Promise<unknown>}
 */
function nextTask() {
  return new Promise((resolve) => {
    if (globalThis.setImmediate) return void globalThis.setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

/** What the engine calls: `src/bin/engine/host.rs` is the other side. */
class Host {
  #options;
  /** @type {any} The instance's exports. */
  #wasm;
  #room = 0;
  #isPaused = false;
  #deadline = 0;
  #lastGlance = 0;
  #unwatched = 0;
  #lastReport = { phase: "", time: 0 };
  /** @type {Result | undefined} */
  #result;

  /** @param {SampleOptions} options */
  constructor(options) {
    this.#options = options;
  }

  /** @param {WebAssembly.Module} module */
  async run(module) {
    const glue = newGlue(this);
    const wasm = (this.#wasm = await glue.default({ module_or_path: module }));
    const [start, end] = glue.roomForPauses();
    new Uint32Array(wasm.memory.buffer, start).set([start + HEADER, end]);
    this.#room = start;
    for (;;) {
      await nextTask();
      this.#options?.signal?.throwIfAborted();
      if (this.#result) return this.#result;
      if (this.#isPaused) wasm.asyncify_start_rewind(this.#room);
      this.#deadline = performance.now() + SLICE;
      glue.run();
      if (this.#isPaused) wasm.asyncify_stop_unwind();
    }
  }

  options() {
    return this.#options;
  }

  /** @param {Result} result */
  finish(result) {
    this.#result = result;
  }

  /**
   * @param {Progress["phase"]} phase
   * @param {number} done
   * @param {number} [total]
   */
  progress(phase, done, total) {
    const { onProgress, signal } = this.#options;
    const [last, time] = [this.#lastReport, performance.now()];
    if (phase === last.phase && done !== total && time < last.time + REPORTS) return;
    this.#lastReport = { phase, time };
    onProgress?.({ phase, done, total: total ?? null });
    signal?.throwIfAborted();
  }

  /** A call that sets the run aside is made again when the run comes back. */
  pause() {
    const now = performance.now();
    if (this.#isPaused) {
      this.#wasm.asyncify_stop_rewind();
      this.#isPaused = false;
    } else {
      const isQuick = now < this.#lastGlance + GLANCE;
      this.#unwatched = isQuick ? Math.min(2 * this.#unwatched + 1, MOST_UNWATCHED) : this.#unwatched >> 2;
      this.#isPaused = now > this.#deadline;
      if (this.#isPaused) this.#wasm.asyncify_start_unwind(this.#room);
    }
    this.#lastGlance = now;
    return this.#unwatched;
  }
}

/** @param {SampleOptions} options */
export async function sample(options) {
  const signal = options?.signal;
  if (signal != null && typeof signal.throwIfAborted !== "function") {
    throw new Error(`signal is ${signal}: give an AbortSignal, such as an AbortController's signal`);
  }
  compiled ??= WebAssembly.compile(unpack([packedBefore, packed]));
  return new Host(options).run(await compiled);
}
