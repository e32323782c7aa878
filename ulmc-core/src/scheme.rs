//! A scheme as a row of the paper's table `tab:unified-ulmc`.

use core::fmt;

/// Where in the step the gradient is taken: the paper's τ.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Midpoint {
    /// At this fraction of the step, from 0 to 1.
    Fixed(f64),
    /// At a uniform random fraction, drawn afresh for each chain and step.
    Uniform,
}

/// The coefficient functions Φ₁, Φ₂, Φ₃, Ψ₁, Ψ₂, Ψ₃ of a row.
///
/// With u = γr: ψ = e⁻ᵘ, φ = (1 − ψ)/u and χ = (1 − φ)/u.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Family {
    /// 1, 0, 0, 1 − u, 1, 1.
    EulerMaruyama,
    /// φ, χ, φ, ψ, φ, ψ.
    ExponentialEuler,
    /// φ, φ, φ, ψ, ψ, ψ.
    Exact,
    /// 1 − u/2, 1, 1, 1 − u + u²/2, 1 − u, 1 − u.
    Taylor,
    /// 2/(2 + u), 1, 1, (2 − u)/(2 + u), 1/(1 + u), 1/(1 + u).
    Pade,
    /// Not the paper's: those of the BAOAB splitting, which has τ = 0 and one Gaussian.
    Baoab,
}

/// One instance of the paper's unified step (`eq:uni-process`). The default is LC-UBU.
///
/// ```
/// use ulmc_core::{Family, Midpoint, Scheme};
///
/// let ubu: Scheme = "ubu".parse()?;
/// assert_eq!((ubu.gradients_per_step(), ubu.gaussians_per_step(), ubu.order()), (1, 3, 2.0));
///
/// // A row that the table lacks: UBU with Padé coefficients.
/// let row = Scheme::new(Midpoint::Fixed(0.5), Family::Pade)?.with_predictor_noise(true);
/// assert_eq!(row.name(), "custom");
/// # Ok::<(), ulmc_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Scheme {
    pub(crate) midpoint: Midpoint,
    pub(crate) predictor_gradient: bool,
    pub(crate) predictor_noise: bool,
    pub(crate) family: Family,
}

/// Calls a macro with the table: constant, marker type, name, τ, ℓ₁, ℓ₂, family and description.
macro_rules! table {
    ($consumer:ident) => {
        $consumer! {
            EM      Em     "em"      Fixed(0.0), false false EulerMaruyama    "Euler–Maruyama."
            EE      Ee     "ee"      Fixed(0.0), false false ExponentialEuler "Exponential Euler."
            RMM     Rmm    "rmm"     Uniform,    true  true  Exact  "The randomised midpoint method."
            ALUM    Alum   "alum"    Uniform,    false true  Exact  "The randomised midpoint method with one gradient."
            LC_REI  LcRei  "lc-rei"  Uniform,    false false Exact  "The low-cost randomised exponential integrator."
            LC_RTI  LcRti  "lc-rti"  Uniform,    false false Taylor "The low-cost randomised Taylor integrator."
            LC_RPI  LcRpi  "lc-rpi"  Uniform,    false false Pade   "The low-cost randomised Padé integrator."
            UBU     Ubu    "ubu"     Fixed(0.5), false true  Exact  "The UBU splitting."
            LC_UBU  LcUbu  "lc-ubu"  Fixed(0.5), false false Exact  "Low-cost UBU."
            LCT_UBU LctUbu "lct-ubu" Fixed(0.5), false false Taylor "Low-cost UBU with Taylor coefficients."
            LCP_UBU LcpUbu "lcp-ubu" Fixed(0.5), false false Pade   "Low-cost UBU with Padé coefficients."
        }
    };
}
pub(crate) use table;

macro_rules! constants {
    ($($constant:ident $marker:ident $name:literal $tau:ident $(($at:literal))?,
       $gradient:literal $noise:literal $family:ident $doc:literal)*) => {
        impl Scheme {
            $(
                #[doc = $doc]
                pub const $constant: Self = Self {
                    midpoint: Midpoint::$tau$(($at))?,
                    predictor_gradient: $gradient,
                    predictor_noise: $noise,
                    family: Family::$family,
                };
            )*
            /// The paper's schemes, in the order of its table.
            pub const ALL: &'static [Self] = &[$(Self::$constant),*];
            const NAMES: &'static [&'static str] = &[$($name),*];
        }
    };
}
table!(constants);

impl Scheme {
    /// The BAOAB splitting, which is not in the paper or in [`ALL`](Self::ALL). Its positions have no bias
    /// on a Gaussian. Its velocity is the one before the last half kick.
    pub const BAOAB: Self = Self {
        midpoint: Midpoint::Fixed(0.0),
        predictor_gradient: false,
        predictor_noise: false,
        family: Family::Baoab,
    };

    /// Every row that has a name.
    pub(crate) fn named() -> impl Iterator<Item = (&'static Self, &'static &'static str)> {
        let paper = Self::ALL.iter().zip(Self::NAMES);
        paper.chain([(&Self::BAOAB, &"baoab")])
    }

    /// Sets ℓ₁: whether the predictor takes a gradient of its own.
    #[must_use]
    pub const fn with_predictor_gradient(self, on: bool) -> Self {
        Self {
            predictor_gradient: on,
            ..self
        }
    }

    /// Sets ℓ₂: whether the predictor takes noise.
    #[must_use]
    pub const fn with_predictor_noise(self, on: bool) -> Self {
        Self {
            predictor_noise: on,
            ..self
        }
    }

    /// τ.
    #[inline]
    pub const fn midpoint(self) -> Midpoint {
        self.midpoint
    }

    /// ℓ₁.
    #[inline]
    pub const fn has_predictor_gradient(self) -> bool {
        self.predictor_gradient
    }

    /// ℓ₂.
    #[inline]
    pub const fn has_predictor_noise(self) -> bool {
        self.predictor_noise
    }

    /// The coefficient functions.
    #[inline]
    pub const fn family(self) -> Family {
        self.family
    }

    /// The name that [`FromStr`](core::str::FromStr) reads, or `custom` for a row that the table lacks.
    pub fn name(self) -> &'static str {
        Self::named()
            .find(|(row, _)| **row == self)
            .map_or("custom", |(_, name)| name)
    }

    /// Gradients that a step takes.
    pub const fn gradients_per_step(self) -> usize {
        1 + self.predictor_gradient as usize
    }

    /// Gaussians that a step takes for each coordinate.
    #[inline(always)]
    pub fn gaussians_per_step(self) -> usize {
        if matches!(self.family, Family::EulerMaruyama | Family::Baoab) {
            1
        } else if self.predictor_noise && self.midpoint != Midpoint::Fixed(0.0) {
            3
        } else {
            2
        }
    }

    /// The strong order in the step size: 1, 1.5 or 2.
    pub fn order(self) -> f64 {
        match (self.family, self.midpoint) {
            (Family::EulerMaruyama | Family::ExponentialEuler, _) => 1.0,
            (_, Midpoint::Uniform) => 1.5,
            (_, Midpoint::Fixed(0.5)) => 2.0,
            _ => 1.0,
        }
    }

    /// The order in the step size of the bias of the position's moments: at least 1, or at least 2.
    pub fn bias_order(self) -> f64 {
        if self.family == Family::Baoab || self.order() > 1.0 {
            2.0
        } else {
            1.0
        }
    }
}

impl Default for Scheme {
    fn default() -> Self {
        Self::LC_UBU
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
