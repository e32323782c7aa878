// Two published posteriors, for Node and for a page alike.

/** @typedef {{ mean: number[], sd: number[] }} Moments */

const EFFECTS = [28, 8, -3, 7, -1, 1, 18, 12];
const ERRORS = [15, 10, 16, 11, 9, 11, 10, 18];

/** Of the eight schools: each one's standard score, then μ and τ. */
const [MU, TAU, DIM] = [8, 9, 10];

/**
 * Writes ∇U at one point, and returns U.
 * @param {Float64Array} x
 * @param {Float64Array} g
 */
function potential(x, g) {
  const [mu, tau] = [x[MU], x[TAU]];
  let value = mu ** 2 / 50 + Math.log1p(tau ** 2 / 25);
  [g[MU], g[TAU]] = [mu / 25, (2 * tau) / (25 + tau ** 2)];
  for (let j = 0; j < MU; j++) {
    const miss = (mu + tau * x[j] - EFFECTS[j]) / ERRORS[j];
    value += (x[j] ** 2 + miss ** 2) / 2;
    g[j] = x[j] + (tau * miss) / ERRORS[j];
    g[MU] += miss / ERRORS[j];
    g[TAU] += (x[j] * miss) / ERRORS[j];
  }
  return value;
}

/**
 * The moments of each school's effect, μ and τ.
 * @param {typeof import("ulmc").sample} sample
 * @param {boolean} isExact
 */
export async function eightSchools(sample, isExact) {
  const scratch = new Float64Array(DIM);
  const { draws, exact, warnings } = await sample({
    dim: DIM,
    bounds: { [TAU]: [0, null] },
    gradient(x, g) {
      for (let i = 0; i < x.length; i += DIM) potential(x.subarray(i, i + DIM), g.subarray(i, i + DIM));
    },
    logDensity: isExact ? (x, out) => out.forEach((_, k) => (out[k] = -potential(x.subarray(k * DIM), scratch))) : undefined,
  });
  const count = draws.length / DIM;
  const columns = Array.from({ length: DIM }, (_, j) =>
    Array.from({ length: count }, (_, k) => (j < MU ? draws[k * DIM + MU] + draws[k * DIM + TAU] * draws[k * DIM + j] : draws[k * DIM + j])),
  );
  const mean = columns.map((column) => column.reduce((sum, x) => sum + x) / count);
  const sd = columns.map((column, j) => Math.sqrt(column.reduce((sum, x) => sum + (x - mean[j]) ** 2, 0) / count));
  return { mean, sd, exact, warnings };
}

/**
 * @param {typeof import("ulmc").sample} sample
 * @param {string} text A table of numbers, whose last column is the response.
 * @param {import("ulmc").Precision} precision
 */
export async function germanCredit(sample, text, precision) {
  const rows = text.trim().split("\n").slice(1).map((line) => line.split(",").map(Number));
  const response = rows.map((row) => Number(row.pop()));
  const { summaries, exact, warnings } = await sample({ target: "logistic", features: rows.flat(), response, precision });
  return { mean: summaries.map(({ mean }) => mean), sd: summaries.map(({ sd }) => sd), exact, warnings };
}

/**
 * The worst error of a mean, in sds, or of an sd, as a share.
 * @param {Moments} found
 * @param {Moments} truth
 */
export const worstError = (found, truth) =>
  Math.max(...truth.sd.flatMap((sd, j) => [(found.mean[j] - truth.mean[j]) / sd, found.sd[j] / sd - 1]).map(Math.abs));
