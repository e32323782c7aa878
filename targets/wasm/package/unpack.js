import { decompress } from "./dist/lzma.js";

/** Where an LZMA stream says how many bytes it holds. */
const LENGTH_AT = 5;

/**
 * The last of some wasm modules, each given by its part of one stream and its own length.
 * @param {{ text: string, length: number }[]} modules
 * @returns {Uint8Array<ArrayBuffer>}
 */
export function unpack(modules) {
  const letters = modules.map(({ text }) => atob(text)).join("");
  const stream = new Uint8Array(letters.length);
  for (let i = 0; i < stream.length; i++) stream[i] = letters.charCodeAt(i);
  const end = modules.reduce((sum, { length }) => sum + length, 0);
  new DataView(stream.buffer).setUint32(LENGTH_AT, end, true);
  return decompress(stream).subarray(end - modules[modules.length - 1].length, end);
}
