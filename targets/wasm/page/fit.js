// From a visitor's file to a logistic regression. Any change of a choice starts the fit again.
import { sample } from "ulmc";
import { rows } from "./coefficients.js";
import { element, html } from "./elements.js";

/** Thousands of effective draws, in about a second for a thousand rows. */
const SIZE = { chains: 16, draws: 500 };

/** The reader needs up to 11 times a file's bytes, and the page waits while it reads. */
const LARGEST_MB = 50;

/** The reader's messages name the command line's flags. These are the controls that stand for them. */
const CONTROLS = { "--drop-incomplete": "Skip incomplete rows", "--drop": "Leave out", "--positive": "Counts as 1", "--response": "Response" };

const PHASES = { tuning: "Tuning", "checking-bias": "Checking", warmup: "Warming up", sampling: "Sampling" };

let file = { name: "", bytes: new Uint8Array() };
let controller = new AbortController();

async function reader() {
  const module = await import("./dist/table.js");
  await module.default({ module_or_path: new URL("dist/table.wasm", import.meta.url) });
  return module;
}

/** @param {string} message */
const reworded = (message) =>
  Object.entries(CONTROLS).reduce((text, [flag, control]) => text.replaceAll(flag, `“${control}”`), message);

/**
 * What was typed, less the shell's quotes that a message may have put around it.
 * @param {string} id
 */
const typed = (id) => element(id).value.trim().replace(/^'(.*)'$/, "$1") || undefined;

/**
 * @param {string} id
 * @param {string[]} items
 */
const list = (id, items) => element(id).replaceChildren(...items.map((item) => html("li", item)));

/** @param {string} text */
const say = (text) => (element("fit-status").textContent = text);

/** Stops any work, and clears what it showed. */
function reset() {
  controller.abort();
  controller = new AbortController();
  element("answer").hidden = element("running").hidden = true;
  for (const id of ["fit-status", "refusal", "warnings", "notes"]) element(id).replaceChildren();
}

/** @param {(signal: AbortSignal) => Promise<void>} work */
async function begin(work) {
  reset();
  const { signal } = controller;
  try {
    await work(signal);
  } catch (error) {
    if (signal.aborted) return;
    reset();
    element("refusal").textContent = `${file.name}: ${reworded(/** @type {Error} */ (error).message)}`;
  }
}

/** @param {File | undefined} chosen */
function open(chosen) {
  if (!chosen) return;
  element("choices").hidden = true;
  element("fit").scrollIntoView();
  begin(async (signal) => {
    file = { name: chosen.name, bytes: new Uint8Array() };
    if (chosen.size > LARGEST_MB * 1e6) throw new Error(`it has over ${LARGEST_MB} MB: use the command line`);
    const [{ columns }, buffer] = await Promise.all([reader(), chosen.arrayBuffer()]);
    signal.throwIfAborted();
    file.bytes = new Uint8Array(buffer);
    const options = columns(file.bytes).map((/** @type {string} */ name) => new Option(name, name));
    if (!options.length) throw new Error("there is no header: give a file whose first line names its columns");
    element("response").replaceChildren(new Option("Choose a column", ""), ...options);
    /** @type {HTMLFormElement} */ (document.querySelector("#choices")).reset();
    element("choices").hidden = false;
    say(`${file.name}: choose the response, a column with two values.`);
  });
}

/** @param {import("ulmc").Progress} progress */
function showProgress({ phase, done, total }) {
  say(`${PHASES[phase]}…`);
  if (total) element("progress").setAttribute("value", String(done / total));
  else element("progress").removeAttribute("value");
}

/** @param {AbortSignal} signal */
async function fit(signal) {
  const { read } = await reader();
  signal.throwIfAborted();
  if (!element("response").value) return;
  /** @type {{ names: string[], features: Float64Array, response: boolean[], notes: string[] }} */
  const table = read(file.bytes, element("response").value, typed("positive"), typed("left-out"), element("incomplete").checked);
  list("notes", table.notes.map(reworded));
  element("running").hidden = false;
  const { features, response } = table;
  const result = await sample({ target: "logistic", features, response, exact: true, ...SIZE, signal, onProgress: showProgress });

  const names = [...table.names, "intercept"];
  list("warnings", result.warnings.map(({ coordinate, message }) => (coordinate === null ? message : `${names[coordinate]}: ${message}`)));
  element("coefficients").replaceChildren(...rows(names, result));
  [element("running").hidden, element("answer").hidden] = [true, false];
  say(`${file.name}: ${SIZE.chains} chains of ${SIZE.draws} exact draws, with ${result.warnings.length ? "" : "no "}warnings.`);
}

element("file").addEventListener("change", () => {
  open(element("file").files?.[0]);
  // Choosing the same file again, once it is corrected, is then a change too.
  element("file").value = "";
});
document.addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
document.addEventListener("drop", (event) => {
  const dropped = event.dataTransfer?.files[0];
  if (dropped) event.preventDefault();
  open(dropped);
});
element("choices").addEventListener("submit", (event) => event.preventDefault());
element("choices").addEventListener("change", () => begin(fit));
element("cancel").addEventListener("click", () => {
  reset();
  say("Cancelled. Change a choice to start again.");
});
