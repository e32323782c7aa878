//! The error bound of `thm:rho-main-result`, its instances, and the mixing time.

use crate::error::{Error, count, invalid};
use crate::theory::constants::non_negative;
use crate::theory::magnitude::{Big, Magnitude};
use crate::theory::theorem::{Kind, Theorem};
use std::f64::consts::E;
use ulmc_core::internal::positive;

/// An exponent beyond this would overflow on its way into a [`Magnitude`].
const LARGEST_POWER: f64 = 1e300;

/// Dist(law after n steps, target) ≤ 𝒦₁·d^(r/2)·h^ζ + 𝒦₂·d^((r₁ ∨ r₂)/2)·exp(−λ′nh).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bound {
    k: [Big; 2],
    dimension_orders: [f64; 2],
    step_order: f64,
    rate: f64,
    step_limit: Big,
}

/// A step, and a number of steps, with which a [`Bound`] is below a tolerance.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MixingTime {
    /// The step.
    pub step_size: Magnitude,
    /// The number of steps, before rounding up.
    pub iterations: Magnitude,
}

impl Bound {
    /// 𝒦₁.
    pub fn bias_constant(&self) -> Magnitude {
        Magnitude(self.k[0])
    }

    /// 𝒦₂.
    pub fn transient_constant(&self) -> Magnitude {
        Magnitude(self.k[1])
    }

    /// λ′.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    fn factors(&self, dim: u64) -> Result<[Big; 2], Error> {
        count("the dimension", dim, u64::MAX)?;
        Ok([0, 1].map(|i| self.k[i] * Big::new(dim as f64).pow(self.dimension_orders[i])))
    }

    /// The bound's value. It is proved only for a step within the theorem's limit.
    ///
    /// # Errors
    /// If the dimension is 0, or the step is not finite and above 0.
    pub fn at(&self, dim: u64, step_size: f64, iterations: u64) -> Result<Magnitude, Error> {
        let [bias, transient] = self.factors(dim)?;
        let step = positive("the step size", step_size)?;
        let decay = Big::exp(-self.rate * (iterations as f64 * step).min(LARGEST_POWER));
        Ok(Magnitude(
            bias * Big::new(step).pow(self.step_order) + transient * decay,
        ))
    }

    /// `prop:rho-mixing-time`: each term gets half the tolerance, with a step within the limit.
    ///
    /// # Errors
    /// If the dimension is 0, or the tolerance is not finite and above 0.
    pub fn mixing_time(&self, dim: u64, tolerance: f64) -> Result<MixingTime, Error> {
        let [bias, transient] = self.factors(dim)?;
        let half = Big::new(positive("the tolerance", tolerance)?) / 2.0;
        let step_size = (half / bias)
            .pow(1.0 / self.step_order)
            .min(self.step_limit);
        let time_constants = Magnitude(transient / half).ln().max(0.0);
        let iterations = Big::new(time_constants) / step_size / self.rate;
        Ok(MixingTime {
            step_size: Magnitude(step_size),
            iterations: Magnitude(iterations),
        })
    }
}

/// Θ and λ′.
fn horizon(prefactor: f64, rate: f64, largest_step: f64) -> Result<(f64, f64), Error> {
    if !(prefactor >= 1.0 && prefactor.is_finite()) {
        return Err(invalid!(
            "C_E is {prefactor:?}: give a finite number, 1 or above"
        ));
    }
    let theta = positive(
        "the time Θ = (ln C_E + 1)/λ + h₀",
        (prefactor.ln() + 1.0) / positive("the rate λ", rate)? + largest_step,
    )?;
    Ok((theta, 1.0 / theta))
}

/// C(Θ), from its logarithm.
fn growth_over(ln_c: f64, theta: f64) -> Result<Big, Error> {
    if ln_c > LARGEST_POWER {
        return Err(invalid!(
            "even the logarithm of C(Θ) overflows, with Θ = {theta:e}: give a larger λ, or smaller constants"
        ));
    }
    Ok(Big::exp(ln_c))
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct FiniteTime {
    growth: f64,
    c_f: f64,
    c_f_prime: f64,
    r: f64,
    step_order: f64,
    h0: f64,
}

/// The four conditions of the general theorem, for any dynamics and scheme. Give all four.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[must_use]
pub struct Framework {
    finite_time: Option<FiniteTime>,
    ergodicity: Option<[f64; 2]>,
    moments: Option<[f64; 4]>,
    start: Option<[f64; 2]>,
}

impl Framework {
    /// No conditions yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// For h ≤ h₀ the error up to time T is at most exp(`growth`·T)·√(C_F·𝓗ᵣ + C_F′·dʳ)·h^ζ.
    pub fn with_finite_time_error(
        self,
        growth: f64,
        [c_f, c_f_prime]: [f64; 2],
        r: f64,
        order: f64,
        h0: f64,
    ) -> Self {
        Self {
            finite_time: Some(FiniteTime {
                growth,
                c_f,
                c_f_prime,
                r,
                step_order: order,
                h0,
            }),
            ..self
        }
    }

    /// C_E and λ.
    pub fn with_ergodicity(self, prefactor: f64, rate: f64) -> Self {
        Self {
            ergodicity: Some([prefactor, rate]),
            ..self
        }
    }

    /// K₁ and r₁ for the dynamics; K₂ and r₂ for the scheme.
    pub fn with_moments(self, k1: f64, r1: f64, k2: f64, r2: f64) -> Self {
        Self {
            moments: Some([k1, r1, k2, r2]),
            ..self
        }
    }

    /// σ′ and r₃, for the starting law.
    pub fn with_start(self, sigma: f64, r3: f64) -> Self {
        Self {
            start: Some([sigma, r3]),
            ..self
        }
    }

    /// The bound of `thm:rho-main-result`.
    ///
    /// # Errors
    /// If a condition is missing, or a number is out of range.
    pub fn bound(&self) -> Result<Bound, Error> {
        let (Some(finite), Some([c_e, lambda]), Some([k1, r1, k2, r2]), Some([sigma, r3])) =
            (self.finite_time, self.ergodicity, self.moments, self.start)
        else {
            return Err(invalid!(
                "a condition is missing: give the finite-time error, ergodicity, moments and start"
            ));
        };
        let FiniteTime {
            growth,
            c_f,
            c_f_prime,
            r,
            step_order,
            h0,
        } = finite;
        for (name, value) in [
            ("C_F", c_f),
            ("C_F′", c_f_prime),
            ("h₀", h0),
            ("K₁", k1),
            ("K₂", k2),
        ] {
            positive(name, value)?;
        }
        if !(1.0 <= r
            && r <= r1
            && r <= r2
            && r1.max(r2) <= r3
            && r3 <= 100.0
            && (0.01..=100.0).contains(&step_order))
        {
            return Err(invalid!(
                "r, r₁, r₂, r₃ and ζ are {r}, {r1}, {r2}, {r3} and {step_order}: give 1 ≤ r ≤ r₁, r₂ ≤ r₃ ≤ 100, and ζ from 0.01 to 100"
            ));
        }
        let (theta, rate) = horizon(c_e, lambda, h0)?;
        let (k2, sigma) = (Big::new(k2), Big::new(non_negative("σ′", sigma)?));
        let c = growth_over(
            non_negative("the growth rate times Θ", growth * theta)?,
            theta,
        )?;
        let k = [
            c * (k2.pow(r / r2) * c_f * (sigma.pow(r / r3) + 1.0) + c_f_prime).pow(0.5) * 2.0,
            (k2 * (sigma.pow(r2 / r3) + 1.0) + k1).pow(0.5) * (2.0 * E),
        ];
        Ok(Bound {
            k,
            dimension_orders: [r / 2.0, r1.max(r2) / 2.0],
            step_order,
            rate,
            step_limit: Big::new(h0),
        })
    }
}

/// The constants that a main theorem needs, and for which the paper has no formula.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Unknowns {
    k1: f64,
    prefactor: f64,
    rate: f64,
    sigma: f64,
    local_errors: Option<[f64; 4]>,
}

impl Unknowns {
    /// K̄₁, the dynamics' moment bound; C_E and λ, of their ergodicity; and σ̄, with
    /// E(|X₀|² + |V₀|²)ʳ ≤ σ̄·dʳ, where r is 2 for a second-order theorem and otherwise 1.
    pub fn new(k1: f64, prefactor: f64, rate: f64, sigma: f64) -> Self {
        Self {
            k1,
            prefactor,
            rate,
            sigma,
            local_errors: None,
        }
    }

    /// 𝒯, 𝒯′, 𝒮 and 𝒮′, the local error constants, which the UBU-type theorems leave unstated.
    pub fn with_local_errors(self, constants: [f64; 4]) -> Self {
        Self {
            local_errors: Some(constants),
            ..self
        }
    }
}

impl Theorem {
    /// 𝒯, 𝒯′, 𝒮 and 𝒮′.
    fn local_errors(&self, k1: Big, given: Option<[f64; 4]>) -> Result<[Big; 4], Error> {
        let [g, a, l, l2, k, ..] = self.theory.symbols();
        let [gg, aa, ll, l22, kk] = [g, a, l, l2, k].map(Big::squared);
        // `lem:xt-2p`
        let h_xv = (aa * 6.0 + 3.0) * k1;
        let h = h_xv + aa * l22 * 6.0 + g * a * 2.0;
        match (self.kind, given) {
            // `eq:Euler-local-error-constants`
            (Kind::Euler, _) => {
                let state = aa * ll * (h_xv + gg + 1.0);
                let rest = aa * ((gg + 1.0) * l22 + ll * h);
                let (t, t_prime) = (
                    kk * 6.0 + aa * kk * ll * 12.0 + state * 4.0,
                    aa * kk * l22 * 12.0 + rest * 4.0,
                );
                Ok([
                    t,
                    t_prime,
                    t * (4.0 / 3.0),
                    t_prime * (4.0 / 3.0) + g * a * kk * (16.0 / 3.0),
                ])
            }
            (Kind::Randomised, _) => {
                // `lem:delta_tau_xy`
                let pull = if self.theory.scheme.has_predictor_gradient() {
                    kk / gg
                } else {
                    Big::new(0.25)
                };
                let noise = if self.theory.scheme.has_predictor_noise() {
                    kk
                } else {
                    Big::new(1.0)
                };
                let c = kk * 4.0 + aa * ll * pull * 8.0 + aa * ll * h_xv * (2.0 / 15.0);
                let c_prime = aa * l22 * pull * 8.0
                    + aa * ll * h * (2.0 / 15.0)
                    + g * a * noise * (8.0 / 3.0);
                let carry = aa * (k + 1.0).squared() * ll * 2.0;
                let (t, t_prime) = (
                    kk * 2.0 + aa * kk * ll * k1 * 4.0 + carry * c,
                    aa * kk * (ll * k1 + l22) * 4.0 + carry * c_prime,
                );
                let s = t + aa * ll * (h_xv + gg + 1.0) * (32.0 / 3.0);
                let s_prime =
                    t_prime + aa * ((gg + 1.0) * l22 + ll * h) * (32.0 / 3.0) + g * a * kk * 0.8;
                Ok([t * 3.0, t_prime * 3.0, s * 5.0, s_prime * 5.0])
            }
            (Kind::Ubu, Some(given)) => {
                given
                    .iter()
                    .try_for_each(|&value| positive("a local error constant", value).map(drop))?;
                Ok(given.map(Big::new))
            }
            (Kind::Ubu, None) => Err(invalid!(
                "the paper has no formula for the local error constants T, T′, S and S′ of a UBU-type scheme: give them"
            )),
        }
    }

    /// This theorem's bound.
    ///
    /// # Errors
    /// If an unknown is out of range, or the scheme is of UBU type and its local errors are missing.
    pub fn bound(&self, unknowns: &Unknowns) -> Result<Bound, Error> {
        let (k1, k2) = (Big::new(positive("K̄₁", unknowns.k1)?), self.theory.k2().0);
        let start = Big::new(non_negative("σ̄", unknowns.sigma)?) + 1.0;
        let (theta, rate) = horizon(
            unknowns.prefactor,
            unknowns.rate,
            1.0 / self.theory.constants.lipschitz,
        )?;
        let [t, t_prime, s, s_prime] = self.local_errors(k1, unknowns.local_errors)?;
        let c_f = k2 * (t + (k1 * 2.0 + 3.0) * s);
        let c_f_prime = t_prime + (k1 * 2.0 + 3.0) * s_prime + c_f;
        let ln_c = Magnitude((self.theory.l_b().0 * 12.0 + 1.0) * theta / 2.0).to_f64();
        let k = [
            growth_over(ln_c, theta)? * (c_f * k2 * start + c_f_prime).pow(0.5) * 2.0,
            ((k1 + k2) * start).pow(0.5) * (2.0 * E),
        ];
        Ok(Bound {
            k,
            dimension_orders: [self.dimension_order(); 2],
            step_order: self.step_order(),
            rate,
            step_limit: self.step_limit().value().0,
        })
    }
}
