// Draws chains over the contours of the paper's mixture in two dimensions.

/** Each coordinate of a component's centre, for |a₁| = 2. */
const CENTRE = Math.SQRT2;
/** Half the picture's width. */
const REACH = 6;

/**
 * The density at a distance `along` the line through the modes and 0 across it.
 * @param {number} along
 */
const profile = (along) => Math.exp(-((along - 2) ** 2) / 2) + Math.exp(-((along + 2) ** 2) / 2);

/**
 * Across the line the density is a unit Gaussian, so a contour has a closed form.
 * @param {(x: number, y: number) => [number, number]} toPixel
 */
function contours(toPixel) {
  const path = new Path2D();
  for (const level of [0.02, 0.1, 0.35, 0.7]) {
    for (const side of [-1, 1]) {
      let wasInside = false;
      for (let along = -REACH; along < REACH; along += 0.005) {
        const squared = 2 * Math.log(profile(along) / level);
        const across = side * Math.sqrt(Math.max(squared, 0));
        const point = toPixel(((along + across) * CENTRE) / 2, ((along - across) * CENTRE) / 2);
        if (squared > 0 || wasInside) path.lineTo(...point);
        else path.moveTo(...point);
        wasInside = squared > 0;
      }
    }
  }
  return path;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @returns {(positions: Float32Array) => void}
 */
export function painter(canvas) {
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const scale = canvas.width / (2 * REACH);
  /** @type {(x: number, y: number) => [number, number]} */
  const toPixel = (x, y) => [(REACH + x) * scale, (REACH - y) * scale];
  const lines = contours(toPixel);
  Object.assign(context, { fillStyle: "rgb(0 114 178 / 55%)", strokeStyle: "#d55e00", lineWidth: 2 });
  return (positions) => {
    context.clearRect(0, 0, canvas.width, canvas.height);
    for (let i = 0; i < positions.length; i += 2) {
      const [x, y] = toPixel(positions[i], positions[i + 1]);
      context.fillRect(x - 1.5, y - 1.5, 3, 3);
    }
    context.stroke(lines);
  };
}
