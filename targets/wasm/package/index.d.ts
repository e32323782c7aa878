export type Scheme =
  | "em" | "ee" | "rmm" | "alum" | "lc-rei" | "lc-rti" | "lc-rpi" | "ubu" | "lc-ubu" | "lct-ubu" | "lcp-ubu"
  | "baoab";

export type Numbers = readonly number[] | Float32Array | Float64Array;

export interface Dynamics {
  /** The step size. It sets the bias, which this package does not measure. */
  step: number;
  /** "lc-ubu" by default. */
  scheme?: Scheme;
  /** γ: 1 by default. */
  friction?: number;
  /** α, the inverse mass: 1 by default. */
  alpha?: number;
}

export interface Chains {
  /** 64 by default. */
  chains?: number;
  /** The first chain's number: 0 by default. A chain's draws depend only on its number and the seed. */
  firstChain?: number;
  /** 0 by default. */
  seed?: number;
  /** One point for all chains, or one for each, end to end. The origin by default. */
  start?: Numbers;
}

export type Target =
  | { target: "gaussian"; dim: number }
  | { target: "mixture"; dim: number; offset?: number; variance?: number }
  | { target: "student-t"; dim: number; confinement?: number }
  /** `features` is row by row. The coordinates are the standardised features' weights, then the intercept. */
  | { target: "logistic"; features: Numbers; response: Numbers | readonly boolean[]; priorSd?: number }
  /** Called once for all chains, with both arrays shaped (chains, dim). It writes ∇U to the second. */
  | { gradient: (x: Float32Array, gradient: Float32Array) => void; dim: number };

/** Chains on a density ∝ exp(−U), in f32. A method that throws leaves them as they were before it. */
export class Sampler {
  constructor(options: Target & Dynamics & Chains);
  readonly dim: number;
  readonly chains: number;
  /** Steps taken so far. */
  readonly steps: number;
  /** Takes steps and keeps nothing, as for a warm-up. */
  advance(steps: number): void;
  /** Takes `draws` draws, `thin` steps apart, shaped (chains, draws, dim). */
  sample(draws: number, thin?: number): Float32Array;
  /** A copy, shaped (chains, dim). */
  positions(): Float32Array;
  /** A copy, shaped (chains, dim). */
  velocities(): Float32Array;
  /** Changes the dynamics from the next step on. */
  configure(options: Partial<Dynamics>): void;
  /** Frees its memory now, and not when it is collected. */
  free(): void;
}
