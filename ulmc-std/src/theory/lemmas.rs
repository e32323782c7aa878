//! The constants of the paper's moment bounds. Variables have the paper's symbols.

use crate::error::{Error, invalid};
use crate::theory::constants::Constants;
use crate::theory::magnitude::{Big, Magnitude};
use ulmc_core::internal::positive;
use ulmc_core::{Family, Scheme};

/// A step limit, and the term of its minimum that binds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limit {
    value: Big,
    binding: &'static str,
}

impl Limit {
    /// The limit.
    pub fn value(&self) -> Magnitude {
        Magnitude(self.value)
    }

    /// The formula of the smallest term, such as `γ/(4Mv)`.
    pub fn binding(&self) -> &'static str {
        self.binding
    }

    fn or(self, value: Big, binding: &'static str) -> Self {
        if value < self.value {
            Self { value, binding }
        } else {
            self
        }
    }
}

/// The paper's constants for one scheme, friction, α and potential.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Theory {
    pub(super) scheme: Scheme,
    pub(super) friction: f64,
    pub(super) alpha: f64,
    pub(super) constants: Constants,
    kappa: Big,
    l_b: Big,
    c: [Big; 2],
    m: [Big; 3],
    h: Big,
    k2: [Big; 2],
    h_star: Limit,
    h_star_star: Limit,
}

/// γ, α, L, L₂, κ, ℓ₁ and ℓ₂.
pub(super) type Symbols = [Big; 7];

fn symbols(scheme: Scheme, friction: f64, alpha: f64, constants: &Constants) -> Symbols {
    let switches = [
        scheme.has_predictor_gradient(),
        scheme.has_predictor_noise(),
    ]
    .map(f64::from);
    let [g, a, l, l2, ell1, ell2] = [
        friction,
        alpha,
        constants.lipschitz,
        constants.grad0,
        switches[0],
        switches[1],
    ]
    .map(Big::new);
    let shared = (g / 2.0).max(g * g / 2.0);
    let kappa = match scheme.family() {
        Family::Exact => Big::new(0.0),
        Family::Taylor => shared.max(g * g * g / 6.0),
        Family::Pade => shared.max(g * g * g / 12.0),
        _ => shared.max(g).max(1.0),
    };
    [g, a, l, l2, kappa, ell1, ell2]
}

/// H₁ and H₂: the second moments of the predictor and of a step's move, each as its (x, v, d) parts.
fn increments([g, a, l, l2, k, ell1, ell2]: Symbols) -> [[Big; 3]; 2] {
    let (k1, pulled) = (
        (k + 1.0).squared(),
        (l * a * ell1 * (k + 2.0) / g).squared() * 6.0,
    );
    let h1 = [
        pulled * l * l,
        l * l * k1 * 3.0,
        pulled * l2 * l2 + l * l * g * a * ell2 * k1 * 2.0,
    ];
    let h2 = [
        (l * l * 2.0 + h1[0]) * a * a * k1 * 6.0,
        (h1[1] * a * a * 2.0 + 1.0) * k1 * 3.0,
        (l2 * l2 * a * a * 12.0 + h1[2] * a * a * 6.0 + g * a * 2.0) * k1,
    ];
    [h1, h2]
}

/// 𝓜ˣ, 𝓜ᵛ and 𝓜 of `eq:M-total-constants`.
fn drift_constants(symbols: Symbols, mu_prime: f64) -> [Big; 3] {
    let ([g, a, l, l2, k, ..], [h1, h2]) = (symbols, increments(symbols));
    let (aa, gk) = (a * a, ((g + 1.0) * k).squared());
    let mixed = (gk + 1.0) * (aa * 2.0 + gk / g / g) + gk;
    // The terms of 𝓜₁ + 𝓜₂ + 𝓜₃ that have one form in all three parts; `s` is L², 0 or L₂².
    let shared = |part: usize, s: Big| {
        (s * 3.0 + h1[part]) * aa * (k + 1.0)
            + a * l / 2.0 * h2[part]
            + (h1[part] + s * 2.0) * mixed
            + h1[part]
            + (aa * 3.0 + a * g) * s / 2.0
            + aa * (g + k).squared() * (s * 2.0 + h1[part]) * 4.5
            + aa * h1[part] * 2.25
            + a * (g / 2.0 + k) * s
    };
    [
        shared(0, l * l) + g * g * aa * 0.375 + (g * g + g) * k / 4.0,
        shared(1, Big::new(0.0))
            + gk / 4.0
            + (g * g + g * 3.0 + 2.0) * k / 4.0
            + (g * g * 2.0 + 3.0) * aa / 8.0
            + (g * g + a * g) / 4.0
            + 0.5
            + (g * g / 2.0 + k).squared() * 2.25
            + a * (g / 2.0 + k) / 2.0,
        shared(2, l2 * l2)
            + g * a * (gk + 1.0) * 3.0
            + g * a * (k + 1.0).squared()
            + a * g * mu_prime / 2.0,
    ]
}

/// 𝓗 of `eq:H-fourth-moment`.
fn fourth_moment_constant(symbols: Symbols, c1: Big) -> Big {
    let ([g, a, l, l2, k, ell1, ell2], [h1, h2]) = (symbols, increments(symbols));
    let fourth = |value: Big| value.squared().squared();
    let (ak, k4) = ((a * (k + 1.0)).squared(), fourth(k + 1.0));
    let h3_xv = (h2[0] + ak * (l * l * 4.0 + h1[0] * 2.0) * 3.0)
        .max(h2[1] + (g + k).squared() * 3.0 + ak * h1[1] * 6.0);
    let h3 = h2[2] + ak * (h1[2] * 2.0 + l2 * l2 * 4.0) * 3.0 + g * a * (k + 1.0).squared() * 6.0;
    let pulled = fourth(a * ell1 * (k + 2.0) / g) * 216.0;
    let h4 = [
        pulled * fourth(l),
        k4 * 27.0,
        pulled * fourth(l2) + (g * a).squared() * ell2 * k4 * 36.0,
    ];
    let h5_xv = (ak * ak * fourth(l) * (h4[0] + 1.0) * (54.0 * 64.0))
        .max((k4 + fourth(g + k) + ak * ak * fourth(l) * h4[1] * 128.0) * 27.0);
    let h5 = ak * ak * (fourth(l2) * 8.0 + fourth(l) * h4[2] * 64.0) * 54.0
        + (g * a).squared() * k4 * 360.0;
    let growth = (a * l + (g * g + 2.0) / 2.0).squared();
    ((h3_xv + h3) * growth.max((a * l2).squared()) * 3.0 + (h5_xv + h5) * growth * 1.5)
        / c1.min(1.0).squared()
}

impl Theory {
    /// Evaluates the constants. It never refuses a friction or step that the theorems do not cover.
    ///
    /// # Errors
    /// If a constant is impossible: not finite, L ≤ 0, or m, a or μ above L. If the scheme is BAOAB,
    /// which the paper does not have.
    pub fn new(
        scheme: Scheme,
        friction: f64,
        alpha: f64,
        constants: &Constants,
    ) -> Result<Self, Error> {
        let (mu, mu_prime) = constants.check()?;
        if scheme.family() == Family::Baoab {
            return Err(invalid!(
                "the paper's theorems and constants do not cover baoab: give one of its eleven schemes, or \
                 use the exact analysis of a Gaussian and the bias check, which do"
            ));
        }
        let symbols = symbols(
            scheme,
            positive("the friction", friction)?,
            positive("alpha", alpha)?,
            constants,
        );
        let ([g, a, l, l2, kappa, ..], one) = (symbols, Big::new(1.0));
        let c1 = (g * g / 16.0).min(0.125);
        let c2 = (g * g / 2.0 + a * l)
            .max(0.75)
            .max(a * (l2 * l2 / l / 2.0 + constants.u0));
        let (m, h) = (
            drift_constants(symbols, mu_prime),
            fourth_moment_constant(symbols, c1),
        );
        let rate = (a * mu).min(1.0) * g;
        let h_star = Limit {
            value: one,
            binding: "1",
        }
        .or(one / g, "1/γ")
        .or(one / l, "1/L")
        .or(a * g * mu / m[0] / 4.0, "αγμ/(4Mx)")
        .or(g / m[1] / 4.0, "γ/(4Mv)")
        .or(c2 * 2.0 / rate, "2C2/((αμ∧1)γ)");
        let (decay, source) = (rate / c2 / 4.0, m[2] + rate / 4.0);
        let k2 = [
            (c2 + source / decay) / c1,
            (c2 * c2 * 2.0 + h * 2.0 / decay + ((source * 2.0 + h * 3.0) / decay).squared() / 2.0)
                / c1
                / c1,
        ];
        Ok(Self {
            scheme,
            friction,
            alpha,
            constants: *constants,
            kappa,
            l_b: (one + g * g * 2.0 + (a * l).squared() * 2.0).pow(0.5),
            c: [c1, c2],
            m,
            h,
            k2,
            h_star,
            h_star_star: h_star.or(rate / c2 / h / 8.0, "(αμ∧1)γ/(8·C2·H)"),
        })
    }

    pub(super) fn symbols(&self) -> Symbols {
        symbols(self.scheme, self.friction, self.alpha, &self.constants)
    }

    /// κ: how far the scheme's coefficients may be from the exact ones.
    pub fn kappa(&self) -> Magnitude {
        Magnitude(self.kappa)
    }

    /// L_b: the Lipschitz constant of the whole drift.
    pub fn l_b(&self) -> Magnitude {
        Magnitude(self.l_b)
    }

    /// C₁: the Lyapunov function's lower bound.
    pub fn c1(&self) -> Magnitude {
        Magnitude(self.c[0])
    }

    /// C₂: the Lyapunov function's upper bound.
    pub fn c2(&self) -> Magnitude {
        Magnitude(self.c[1])
    }

    /// 𝓜ˣ.
    pub fn m_x(&self) -> Magnitude {
        Magnitude(self.m[0])
    }

    /// 𝓜ᵛ.
    pub fn m_v(&self) -> Magnitude {
        Magnitude(self.m[1])
    }

    /// 𝓜.
    pub fn m(&self) -> Magnitude {
        Magnitude(self.m[2])
    }

    /// 𝓗.
    pub fn h(&self) -> Magnitude {
        Magnitude(self.h)
    }

    /// K̄₂(1), the second-moment bound, read off the last line of its proof.
    pub fn k2_second(&self) -> Magnitude {
        Magnitude(self.k2[0])
    }

    /// K̄₂(2), the fourth-moment bound.
    pub fn k2_fourth(&self) -> Magnitude {
        Magnitude(self.k2[1])
    }

    /// K̄₂: the larger of the two.
    pub fn k2(&self) -> Magnitude {
        Magnitude(self.k2[0].max(self.k2[1]))
    }

    /// h⋆, below which the second moments are proved bounded.
    pub fn h_star(&self) -> Limit {
        self.h_star
    }

    /// h⋆⋆, below which the fourth moments are.
    pub fn h_star_star(&self) -> Limit {
        self.h_star_star
    }

    /// h⋆ ∧ 1/(2L_b): `eq:final-condition-of-stepsize`.
    pub fn step_limit(&self) -> Limit {
        self.h_star.or(Big::new(0.5) / self.l_b, "1/(2Lb)")
    }

    /// h⋆⋆ ∧ 1/(2L_b): `eq:final-condition-of-stepsize-UBU-second-order`.
    pub fn second_order_step_limit(&self) -> Limit {
        self.h_star_star.or(Big::new(0.5) / self.l_b, "1/(2Lb)")
    }
}
