// Steps the chains once a frame, and keeps the controls and the figures in step with them.
import { Sampler } from "ulmc";
import { element } from "./elements.js";
import { painter } from "./picture.js";

const CHAINS = 4096;

const paint = painter(/** @type {HTMLCanvasElement} */ (document.querySelector("canvas")));

const newSampler = () => new Sampler({ target: "mixture", dim: 2, chains: CHAINS, step: 0.1 });
let sampler = newSampler();
let [paused, failed] = [false, false];
/** Steps left before the chains have forgotten the last change; then a sum of variances, and its count. */
let [settling, sum, count] = [0, 0, 0];

/** @param {string} message */
function fail(message) {
  failed = true;
  element("status").textContent = message;
  element("sampled").textContent = element("error").textContent = "–";
}

function configure() {
  const [step, friction] = [element("step").valueAsNumber, element("friction").valueAsNumber];
  element("step-value").textContent = step.toFixed(2);
  element("friction-value").textContent = friction.toFixed(1);
  element("status").textContent = "";
  if (failed) {
    sampler.free();
    sampler = newSampler();
  }
  [failed, settling, sum, count] = [false, Math.ceil((4 * (friction + 1 / friction)) / step), 0, 0];
  try {
    sampler.configure({ scheme: /** @type {import("ulmc").Scheme} */ (element("scheme").value), step, friction });
  } catch (error) {
    fail(/** @type {Error} */ (error).message);
  }
}

/** @param {Float32Array} x */
function measure(x) {
  let variance = 0;
  for (let i = 0; i < x.length; i += 2) variance += (x[i] - x[i + 1]) ** 2 / 2 / CHAINS;
  if (!(variance < 1e3)) return fail("The chains are flying apart: lower the step, or raise the friction.");
  if (settling-- > 0) [sum, count] = [0, 0];
  [sum, count] = [sum + variance, count + 1];
  const error = 100 * (sum / count - 1);
  element("sampled").textContent = (sum / count).toFixed(3);
  element("error").textContent = `${error < 0 ? "−" : "+"}${Math.abs(error).toFixed(1)}%`;
}

function frame() {
  requestAnimationFrame(frame);
  if (paused || failed) return;
  try {
    sampler.advance(1);
  } catch (error) {
    return fail(/** @type {Error} */ (error).message);
  }
  const positions = sampler.positions();
  paint(positions);
  measure(positions);
}

for (const id of ["scheme", "step", "friction"]) element(id).addEventListener("input", configure);
element("pause").addEventListener("click", () => {
  paused = !paused;
  element("pause").textContent = paused ? "Play" : "Pause";
});
configure();
frame();
