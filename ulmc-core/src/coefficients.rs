//! From a row of the table to the numbers of one step.
//!
//! Times here are in units of the step h, and covariances in units of 2γα. The closed forms are
//! differences of nearly equal terms for small γh, and as τ nears 0 or 1, so everything is written
//! in the functions φₖ, which have series, and as sums of positive terms.

use crate::float::Float;
use crate::lanes::arithmetic::Lanes;
use crate::lanes::maths::polynomial;
use crate::real::Real;
use crate::scheme::{Family, Scheme};

/// The numbers of one step, with z₁, z₂, z₃ independent standard Gaussians:
///
/// ```text
/// y  = x + pv·v        − pg·∇U(x) + mid · (z₁, z₂, z₃)
/// x' = x + xv·v        − xg·∇U(y) + x · (z₁, z₂)
/// v' = v − damping·v   − vg·∇U(y) + v · z₁
/// ```
///
/// `damping` is 1 − Ψ₁(h), which keeps its precision in f32 when γh is small.
#[derive(Debug, Clone, Copy, Default)]
#[expect(missing_docs, reason = "only `internal` exports it")]
pub struct Coefficients<L> {
    pub pv: L,
    pub pg: L,
    pub xv: L,
    pub xg: L,
    pub damping: L,
    pub vg: L,
    pub mid: [L; 3],
    pub x: [L; 2],
    pub v: L,
}

#[expect(missing_docs, reason = "only `internal` exports it")]
impl<A: Copy> Coefficients<A> {
    #[inline(always)]
    pub fn map<B>(&self, f: impl Fn(A) -> B) -> Coefficients<B> {
        Coefficients {
            pv: f(self.pv),
            pg: f(self.pg),
            xv: f(self.xv),
            xg: f(self.xg),
            damping: f(self.damping),
            vg: f(self.vg),
            mid: [f(self.mid[0]), f(self.mid[1]), f(self.mid[2])],
            x: [f(self.x[0]), f(self.x[1])],
            v: f(self.v),
        }
    }
}

/// What does not depend on τ. It is computed once, in f64.
#[derive(Debug, Clone, Copy)]
pub struct Parameters<T> {
    step: T,
    /// γh.
    product: T,
    /// αh.
    kick: T,
    xv: T,
    damping: T,
    /// √(2γα·h) and √(2γα·h³): the units of the noise in v and in x.
    units: [T; 2],
    /// In those units, the Cholesky factor of (n_v, n_x): v₁, x₁, x₂.
    factor: [T; 3],
}

/// The functions of w ≥ 0 that the exact coefficients are written in.
#[derive(Clone, Copy)]
struct Phi<L> {
    /// e⁻ʷ.
    decay: L,
    /// φ₁ = (1 − e⁻ʷ)/w.
    first: L,
    /// φ₂ = (1 − φ₁)/w.
    second: L,
    /// ∫₀¹ (r·φ₁(wr))² dr.
    integral: L,
}

/// Below 1 they come from the series of φ₃; from 1 on, where the closed forms lose under a digit,
/// from `exp`. `small` promises that every lane is below 1.
#[inline(always)]
fn phi_with<T: Real, L: Lanes<T>>(w: L, small: bool, series: &[T], exp: impl Fn(L) -> L) -> Phi<L> {
    let (one, half) = (w.constant(1.0), w.constant(0.5));
    let third = polynomial(w, series);
    let second = (-w).mul_add(third, half);
    let first = (-w).mul_add(second, one);
    let series = Phi {
        decay: (-w).mul_add(first, one),
        first,
        second,
        integral: (second - third) - half * w * second * second,
    };
    if small {
        return series;
    }
    let decay = exp(-w);
    let inverse = one / w;
    let first = (one - decay) * inverse;
    let integral = ((one - first - first) + first * (one + decay) * half) * inverse * inverse;
    Phi {
        decay: w.if_less(one, series.decay, decay),
        first: w.if_less(one, series.first, first),
        second: w.if_less(one, series.second, (one - first) * inverse),
        integral: w.if_less(one, series.integral, integral),
    }
}

/// In f64, with `libm`'s exponential.
#[inline(never)]
fn phi(w: f64) -> Phi<f64> {
    // Hiding the series keeps it a loop: unrolled, in software floating point, it takes much flash.
    phi_with(w, w < 1.0, core::hint::black_box(f64::PHI3), libm::exp)
}

#[inline(always)]
fn phi_on_lanes<T: Real, L: Lanes<T>>(w: L, small: bool) -> Phi<L> {
    phi_with(
        w,
        small,
        T::PHI3,
        #[inline(always)]
        |w: L| w.exp(),
    )
}

/// One copy for both of a step's calls, where flash counts for more than the call.
#[inline(never)]
fn phi_out_of_line<T: Real, L: Lanes<T>>(w: L, small: bool) -> Phi<L> {
    phi_on_lanes(w, small)
}

/// Below this the series of the logarithm is accurate, and the closed form cancels.
const LOG_SERIES_REACH: f64 = 0.4;

/// (w − ln(1 + w))/w², for w ≥ 0.
#[inline(always)]
fn log_remainder<T: Real, L: Lanes<T>>(w: L) -> L {
    let one = w.constant(1.0);
    let inverse = one / (w + w.constant(2.0));
    let s = w * inverse;
    let series = (one - s * inverse * polynomial(s * s, T::LN)) * inverse;
    w.if_less(
        w.constant(LOG_SERIES_REACH),
        series,
        (w - (w + one).ln()) / w / w,
    )
}

/// The covariance (xx, xv, vv) that the exact dynamics gather in time `t`, given `phi` of γt.
#[inline(always)]
fn gathered<T: Real, L: Lanes<T>>(t: L, phi: Phi<L>) -> [L; 3] {
    let half = t.constant(0.5);
    let drift = t * phi.first;
    [
        t * t * t * phi.integral,
        half * drift * drift,
        half * drift * (t.constant(1.0) + phi.decay),
    ]
}

#[expect(missing_docs, reason = "only `internal` exports it")]
impl Parameters<f64> {
    #[inline(always)]
    pub fn new(family: Family, step: f64, friction: f64, alpha: f64) -> Self {
        let u = friction * step;
        let (drift, damping, [xx, xv, vv]) = match family {
            Family::EulerMaruyama => (1.0, u, [0.0, 0.0, 1.0]),
            Family::ExponentialEuler | Family::Exact => {
                let phi = phi(u);
                (phi.first, u * phi.first, gathered(1.0, phi))
            }
            // The velocity's noise is exact, and moves x for half a step.
            Family::Baoab => {
                let phi = phi(u);
                let (damping, [.., vv]) = (u * phi.first, gathered(1.0, phi));
                (1.0 - damping / 2.0, damping, [vv / 4.0, vv / 2.0, vv])
            }
            Family::Taylor => (
                1.0 - u / 2.0,
                u * (1.0 - u / 2.0),
                [1.0 / 3.0, 0.5 - u / 3.0, 1.0 - u + u * u / 3.0],
            ),
            Family::Pade => (
                2.0 / (2.0 + u),
                2.0 * u / (2.0 + u),
                [1.0 / 3.0, log_remainder(u), 1.0 / (1.0 + u)],
            ),
        };
        let unit = libm::sqrt(2.0 * u * alpha);
        let v1 = libm::sqrt(vv);
        let x2 = match family {
            Family::Baoab => 0.0,
            _ => libm::sqrt(xx - xv * xv / vv),
        };
        Self {
            step,
            product: u,
            kick: alpha * step,
            xv: step * drift,
            damping,
            units: [unit, unit * step],
            factor: [v1, xv / v1, x2],
        }
    }

    #[inline(always)]
    pub(crate) fn rounded<T: Real>(&self) -> Parameters<T> {
        Parameters {
            step: T::from_f64(self.step),
            // Hidden, or the compiler turns the stepping loop's comparison of it into one in f64.
            product: core::hint::black_box(T::from_f64(self.product)),
            kick: T::from_f64(self.kick),
            xv: T::from_f64(self.xv),
            damping: T::from_f64(self.damping),
            units: self.units.map(T::from_f64),
            factor: self.factor.map(T::from_f64),
        }
    }

    /// The coefficients at one τ, with `libm`'s exponential.
    #[inline(always)]
    pub fn exact(&self, scheme: Scheme, tau: f64) -> Coefficients<f64> {
        self.evaluate(scheme, tau, phi)
    }
}

impl<T: Real> Parameters<T> {
    /// The coefficients at one τ for each lane.
    #[inline(always)]
    pub fn at<L: Lanes<T>>(&self, scheme: Scheme, tau: L) -> Coefficients<L> {
        let small = self.product < T::from_f64(1.0);
        self.evaluate(
            scheme,
            tau,
            #[inline(always)]
            |w| {
                if cfg!(target_os = "none") && L::WIDTH == 1 {
                    phi_out_of_line(w, small)
                } else {
                    phi_on_lanes(w, small)
                }
            },
        )
    }

    #[inline(always)]
    fn evaluate<L: Lanes<T>>(
        &self,
        scheme: Scheme,
        tau: L,
        phi: impl Fn(L) -> Phi<L>,
    ) -> Coefficients<L> {
        let (zero, half, one) = (tau.constant(0.0), tau.constant(0.5), tau.constant(1.0));
        let u = tau.splat(self.product);
        let rest = one - tau;
        let (before, after) = (u * tau, u * rest);
        let exponential = matches!(scheme.family(), Family::ExponentialEuler | Family::Exact);
        let (a, b) = if exponential {
            (phi(before), phi(after))
        } else {
            let unused = Phi {
                decay: zero,
                first: zero,
                second: zero,
                integral: zero,
            };
            (unused, unused)
        };
        // Φ₁(τh), (1 − Φ₂(τh))/γh, Φ₂(h − τh) and Ψ₂(h − τh).
        let (drift, pull, push, kick) = match scheme.family() {
            Family::EulerMaruyama => (one, one / u, zero, one),
            Family::ExponentialEuler => (a.first, (one - a.second) / u, b.second, b.first),
            Family::Exact => (a.first, tau * a.second, b.first, b.decay),
            Family::Baoab => {
                let damping = tau.splat(self.damping);
                (one, zero, one - half * damping, one - damping)
            }
            Family::Taylor => (one - half * before, zero, one, one - after),
            Family::Pade => (
                one / half.mul_add(before, one),
                zero,
                one,
                one / (one + after),
            ),
        };
        let mid = if scheme.gaussians_per_step() < 3 {
            [zero; 3]
        } else if exponential {
            self.exact_midpoint_noise(tau, a, b)
        } else {
            self.polynomial_midpoint_noise(scheme.family(), tau)
        };
        let [unit_v, unit_x] = self.units;
        let [v1, x1, x2] = self.factor;
        let reach = self.kick * self.step;
        Coefficients {
            pv: tau * drift * self.step,
            pg: if scheme.has_predictor_gradient() {
                tau * pull * reach
            } else {
                zero
            },
            xv: tau.splat(self.xv),
            xg: rest * push * reach,
            damping: tau.splat(self.damping),
            vg: kick * self.kick,
            mid: [mid[0] * unit_x, mid[1] * unit_x, mid[2] * unit_x],
            x: [tau.splat(x1 * unit_x), tau.splat(x2 * unit_x)],
            v: tau.splat(v1 * unit_v),
        }
    }

    /// The predictor's loadings on z₁ and z₂, from its covariances with n_x and n_v.
    #[inline(always)]
    fn loadings<L: Lanes<T>>(&self, with_x: L, with_v: L) -> (L, L) {
        let [v1, x1, x2] = self.factor;
        let first = with_v / v1;
        (first, (with_x - first * x1) / x2)
    }

    /// The whole step's noise is that gathered before τ, carried forward, plus that gathered after.
    /// What is left of the predictor's given the whole is then the variance of a Gaussian bridge.
    #[inline(always)]
    fn exact_midpoint_noise<L: Lanes<T>>(&self, tau: L, before: Phi<L>, after: Phi<L>) -> [L; 3] {
        let rest = tau.constant(1.0) - tau;
        let [axx, axv, avv] = gathered(tau, before);
        let [bxx, bxv, bvv] = gathered(rest, after);
        let drift = rest * after.first;
        let decay = after.decay;
        let (first, second) = self.loadings(drift.mul_add(axv, axx), decay * axv);
        let backward = decay * (decay * bxx - (drift + drift) * bxv) + drift * drift * bvv;
        let bridge = axx * (bxx * bvv - bxv * bxv) + backward * (axx * avv - axv * axv);
        [
            first,
            second,
            bridge.sqrt() / (self.factor[0] * self.factor[2]),
        ]
    }

    /// No row of the table has this: a predictor with noise, and Taylor or Padé coefficients.
    #[inline(always)]
    fn polynomial_midpoint_noise<L: Lanes<T>>(&self, family: Family, tau: L) -> [L; 3] {
        let (half, one) = (tau.constant(0.5), tau.constant(1.0));
        let square = tau * tau;
        let rest = one - tau;
        let variance = square * tau * tau.constant(1.0 / 3.0);
        let with_x = variance + half * square * rest;
        let with_v = if family == Family::Taylor {
            half * square - with_x * self.product
        } else {
            let inverse = one / (one + rest * self.product);
            square * inverse * log_remainder(tau * inverse * self.product)
        };
        let (first, second) = self.loadings(with_x, with_v);
        [
            first,
            second,
            (variance - first * first - second * second)
                .max(tau.constant(0.0))
                .sqrt(),
        ]
    }
}
