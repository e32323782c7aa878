export type Scheme =
  | "em" | "ee" | "rmm" | "alum" | "lc-rei" | "lc-rti" | "lc-rpi" | "ubu" | "lc-ubu" | "lct-ubu" | "lcp-ubu"
  | "baoab";

export type Numbers = readonly number[] | Float32Array | Float64Array;

export interface Dynamics {
  /** The step size. It sets the bias, which `Sampler` does not measure. */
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

export type BuiltIn =
  | { target: "gaussian"; dim: number }
  | { target: "mixture"; dim: number; offset?: number; variance?: number }
  | { target: "student-t"; dim: number; confinement?: number }
  /** `features` is row by row. The coordinates are the standardised features' weights, then the intercept. */
  | { target: "logistic"; features: Numbers; response: Numbers | readonly boolean[]; priorSd?: number };

export type Target =
  | BuiltIn
  /** Called once for all chains, with both arrays shaped (chains, dim). It writes ∇U to the second. */
  | { gradient: (x: Float32Array, gradient: Float32Array) => void; dim: number };

/** Chains on a density ∝ exp(−U) that you step by hand, in f32. A method that throws leaves them as they were before it. */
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

export type Precision = "f32" | "f64";

export type Floats<P extends Precision> = P extends "f32" ? Float32Array : Float64Array;

/** A density ∝ exp(−U). Each function gets many points at once, end to end; how many varies between calls. */
export interface Script<P extends Precision> {
  dim: number;
  /** Writes ∇U at each point, which is minus the gradient of the log density. */
  gradient: (x: Floats<P>, gradient: Floats<P>) => void;
  /** Writes the log density −U of each point, up to a constant. With it, draws are exact. */
  logDensity?: (x: Floats<P>, logDensities: Floats<P>) => void;
}

/** The lower and the upper bound, with `null` or an infinity for an open side. */
export type Bounds = readonly [number | null, number | null];

export interface Progress {
  phase: "tuning" | "checking-bias" | "warmup" | "sampling";
  /** Each chain's steps over warm-up and sampling; its gradients in the other phases. */
  done: number;
  /** What `done` will reach, where that is known. */
  total: number | null;
}

export interface Settings<P extends Precision> extends Omit<Chains, "start"> {
  /** "f64" by default. */
  precision?: P;
  /** By coordinate, as in `{ 1: [0, null] }`. Functions, starts and draws stay on the parameters' own scales. */
  bounds?: readonly (Bounds | null | undefined)[] | { readonly [coordinate: number]: Bounds | null | undefined };
  /** One point for all chains, or one for each, end to end. By default tuning looks around the origin. */
  start?: Numbers;
  /** Draws from each chain: 1,000 by default. With `ess`, the most that it may take. */
  draws?: number;
  /** Samples until every coordinate has this many effective draws. */
  ess?: number;
  /** Steps before the first draw, and between two draws. They are tuned by default. */
  warmup?: number;
  thin?: number;
  /** Whether trajectories are accepted or rejected, which leaves no bias. By default, if `logDensity` and no scheme is given. */
  exact?: boolean;
  /** The bias allowed in any mean or sd, in posterior sds: 0.05 by default. */
  tolerance?: number;
  /** Giving a step turns tuning off. Its bias is still measured. */
  step?: number;
  scheme?: Scheme;
  friction?: number;
  alpha?: number;
  /** When it is aborted, the promise is rejected with its reason. */
  signal?: AbortSignal;
  /** Called when the phase changes, and up to 20 times a second. */
  onProgress?: (progress: Progress) => void;
}

export type SampleOptions<P extends Precision = Precision> = (BuiltIn | Script<P>) & Settings<P>;

/** One coordinate's draws. A diagnostic is `null` where they are too few, or constant. */
export interface Summary {
  mean: number;
  sd: number;
  q5: number | null;
  q50: number | null;
  q95: number | null;
  rhat: number | null;
  essBulk: number | null;
  essTail: number | null;
  mcseMean: number | null;
  mcseSd: number | null;
}

/** What the step adds to one coordinate's mean and sd, in posterior sds, with the standard error of each. */
export interface Bias {
  mean: number;
  meanError: number;
  sd: number;
  sdError: number;
}

/** A reason not to trust a result. Later releases may have more kinds. */
export interface Warning {
  kind:
    | "biased" | "bias-uncertain" | "unstable" | "unsettled" | "unmixed" | "few-effective-draws" | "degenerate"
    | "precision" | "heavy-tails" | "divergences" | (string & {});
  /** The one that is worst, if it is about coordinates. */
  coordinate: number | null;
  message: string;
}

export interface Result<P extends Precision = Precision> {
  draws: Floats<P>;
  shape: [chains: number, draws: number, dim: number];
  /** One for each coordinate. */
  summaries: Summary[];
  /** One for each coordinate; `null` for exact draws, which have none. */
  bias: Bias[] | null;
  warnings: Warning[];
  exact: boolean;
  /** `null` for exact draws. */
  scheme: Scheme | null;
  /** After tuning, the step and the friction are in the preconditioned coordinates. */
  step: number;
  friction: number;
  warmup: number;
  thin: number;
  /** The share of exact trajectories that were accepted, and how many diverged. */
  acceptance: number | null;
  divergences: number;
  /** Over all chains: before the first draw, and after it. */
  tuningGradients: number;
  gradients: number;
}

/** Tunes, samples and diagnoses, in slices that leave the page alive. A callback's exception rejects the promise. */
export function sample<P extends Precision = "f64">(options: SampleOptions<P>): Promise<Result<P>>;
