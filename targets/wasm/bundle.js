// Turns cargo's wasm files into JavaScript modules: node bundle.js BUILT [scalar]
//
// A module holds its wasm as text, so that no bundler has an asset to find. The wasm is compressed first, since gzip
// does badly on base64. `Sampler` and the engine are one LZMA stream, cut in two, so the code that they share is
// downloaded once.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { compress } from "lzma1";

const [built, variant] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), "ulmc-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

const FEATURES = ["simd", "bulk-memory", "sign-ext", "nontrapping-float-to-int", "multivalue", "reference-types"];

/** Asyncify must suspect every indirect call. None of these may ever reach an `offer_pause`. */
const NEVER_PAUSED = [
  ...["fmt::", "panic", "dlmalloc", "alloc::raw_vec", "drop_in_place", "slice::sort", "wasm_bindgen", "js_sys"],
  ...["linalg", "eigen", "theory", "target", "diagnostics::ess", "diagnostics::summary"].map((floor) => `ulmc_std::${floor}::`),
].map((part) => `*${part}*`);

/** It lets a run leave wasm in mid-call, and come back later. */
const ASYNCIFY = ["--asyncify", "--pass-arg=asyncify-imports@*__wbg_pause_*", `--pass-arg=asyncify-removelist@${NEVER_PAUSED}`, "-O1"];

/** @param {string[]} words */
const optimise = (...words) =>
  execFileSync("node_modules/.bin/wasm-opt", [...FEATURES.map((name) => `--enable-${name}`), ...words], { stdio: "inherit" });

/**
 * Returns the paths of a program's glue and its optimised wasm.
 * @param {string} name
 * @param {string[]} [passes]
 */
function bind(name, passes = []) {
  const [plain, glue, wasm] = [".wasm", ".js", "_bg.wasm"].map((ending) => join(scratch, name + ending));
  // wasm-bindgen uses references only if this section allows them, and Asyncify cannot save one.
  optimise("--debuginfo", "--strip-target-features", join(built, `${name}.wasm`), "-o", plain);
  const flags = ["--target", "web", "--omit-default-module-path", "--no-typescript", "--out-dir", scratch];
  execFileSync("wasm-bindgen", [...flags, plain], { stdio: "pipe" });
  // Higher levels give smaller wasm that compresses worse.
  optimise("-O1", ...passes, "--strip-producers", wasm, "-o", wasm);
  return { glue, wasm };
}

const UNCHECKED = "// @ts-nocheck";

/** @type {import("esbuild").BuildOptions} */
const MINIFIED = { bundle: true, minify: true, format: "esm", target: "es2022", banner: { js: UNCHECKED } };

/**
 * @param {string} entry
 * @param {string} outfile
 * @param {import("esbuild").BuildOptions} [more]
 */
const minify = (entry, outfile, more) => buildSync({ entryPoints: [entry], outfile, ...MINIFIED, ...more });

/** The package's own entry would bring its encoder too. */
const DECODER = `
  import { Decoder } from "./node_modules/lzma1/lib/decoder.js";
  import { InputBuffer, OutputBuffer } from "./node_modules/lzma1/lib/streams.js";
  export function decompress(bytes) {
    const output = new OutputBuffer();
    new Decoder().decompress(new InputBuffer(bytes), output);
    return output.toArray();
  }`;

/** The two parts of a stream overlap by less than this many bytes, which the first keeps. */
const OVERLAP = 256;

/**
 * A module's part of a stream, and the length of its wasm.
 * @param {string} outfile
 * @param {Uint8Array} part
 * @param {Uint8Array} wasm
 */
const embed = (outfile, part, wasm) =>
  writeFileSync(outfile, `export default { length: ${wasm.length}, text: "${Buffer.from(part).toString("base64")}" };\n`);

/** @param {string} folder */
function emptied(folder) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  return (/** @type {string} */ name) => join(folder, name);
}

const dist = emptied(variant ?? "package/dist");
const [sampler, engine] = [bind("sampler"), bind("engine", ASYNCIFY)];
minify(sampler.glue, dist("sampler.js"));
// The glue holds one instance, so each run makes its own.
minify(engine.glue, dist("engine.js"), {
  format: "iife",
  globalName: "glue",
  banner: { js: `${UNCHECKED}\nexport default function (host) {` },
  footer: { js: "return glue; }" },
});

const [first, second] = [readFileSync(sampler.wasm), readFileSync(engine.wasm)];
const stream = compress(Buffer.concat([first, second]), 9);
const cut = compress(first, 9).length + OVERLAP;
embed(dist("sampler_wasm.js"), stream.subarray(0, cut), first);
embed(dist("engine_wasm.js"), stream.subarray(cut), second);

if (!variant) {
  buildSync({ stdin: { contents: DECODER, resolveDir: "." }, outfile: dist("lzma.js"), ...MINIFIED });
  copyFileSync("node_modules/lzma1/LICENSE", "package/LICENSE-lzma1");
  const { unpack } = await import("./package/unpack.js");
  assert.ok(first.equals(unpack([(await import("./package/dist/sampler_wasm.js")).default])), "the stream is cut too soon");

  const [table, page] = [bind("table"), emptied("page/dist")];
  minify(table.glue, page("table.js"));
  copyFileSync(table.wasm, page("table.wasm"));
}
