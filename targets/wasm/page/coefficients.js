// A row for each coefficient: its figures, its interval and its traces.
import { html, svg } from "./elements.js";

/** @import { Result, Summary } from "ulmc" */

const [WIDTH, HEIGHT, MARGIN] = [200, 28, 4];

/** One for each chain that is traced. People with colour blindness can tell them apart. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];

/** The most draws in a trace. */
const TRACED = 100;

/**
 * The linear map that fits some values into a length.
 * @param {number[]} values
 * @param {number} length
 */
function scale(values, length) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return (/** @type {number} */ value) => MARGIN + ((value - low) / (high - low || 1)) * (length - 2 * MARGIN);
}

/**
 * @param {string} label
 * @param {Node[]} marks
 */
const picture = (label, ...marks) =>
  svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, width: WIDTH, height: HEIGHT, role: "img", "aria-label": label }, ...marks);

/**
 * @param {Summary} summary
 * @param {(value: number) => number} x
 */
function interval({ mean, q5, q95 }, x) {
  const y = HEIGHT / 2;
  return picture(
    "The 90% interval, beside zero",
    svg("line", { x1: x(0), x2: x(0), y1: 0, y2: HEIGHT, stroke: "#aab2bd" }),
    svg("line", { x1: x(q5 ?? mean), x2: x(q95 ?? mean), y1: y, y2: y, stroke: COLOURS[0], "stroke-width": 2.5 }),
    svg("circle", { cx: x(mean), cy: y, r: 3.5, fill: COLOURS[0] }),
  );
}

/**
 * @param {Result} result
 * @param {number} coordinate
 */
function traces({ draws, shape: [, length, dim] }, coordinate) {
  const count = Math.min(length, TRACED);
  /** @type {(chain: number, index: number) => number} */
  const at = (chain, index) => draws[(chain * length + Math.floor((index * length) / count)) * dim + coordinate];
  const chains = COLOURS.map((_, chain) => Array.from({ length: count }, (_, index) => at(chain, index)));
  const [x, y] = [scale([0, count - 1], WIDTH), scale(chains.flat(), HEIGHT)];
  const lines = chains.map((values, chain) => {
    const points = values.map((value, index) => `${x(index)},${HEIGHT - y(value)}`).join(" ");
    return svg("polyline", { points, fill: "none", stroke: COLOURS[chain], "stroke-width": 0.7, opacity: 0.8 });
  });
  return picture("The traces of four chains", ...lines);
}

/**
 * @param {number | null} value
 * @param {number} decimals
 */
const figure = (value, decimals) => value?.toFixed(decimals).replace("-", "−") ?? "–";

/**
 * @param {string[]} names
 * @param {Result} result
 */
export function rows(names, result) {
  const x = scale([0, ...result.summaries.flatMap(({ mean, q5, q95 }) => [q5 ?? mean, q95 ?? mean])], WIDTH);
  return result.summaries.map((summary, coordinate) => {
    const { mean, q5, q95, rhat, essBulk } = summary;
    const pictures = [interval(summary, x), traces(result, coordinate)];
    const cells = [figure(mean, 2), figure(q5, 2), figure(q95, 2), ...pictures, figure(rhat, 3), figure(essBulk, 0)];
    return html("tr", html("th", names[coordinate]), ...cells.map((cell) => html("td", cell)));
  });
}
