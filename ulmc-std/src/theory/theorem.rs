//! Which of the six main theorems applies.

use crate::error::{Error, invalid};
use crate::theory::lemmas::{Limit, Theory};
use std::fmt;
use ulmc_core::{Family, Midpoint};

/// The distance in which a theorem bounds the error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// W₁, beyond log-concavity.
    Wasserstein1,
    /// W₂, under strong convexity.
    Wasserstein2,
}

impl fmt::Display for Metric {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(if *self == Self::Wasserstein1 {
            "W1"
        } else {
            "W2"
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Euler,
    Randomised,
    Ubu,
}

/// A main theorem whose conditions on the potential and the friction hold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Theorem {
    pub(super) theory: Theory,
    pub(super) kind: Kind,
    metric: Metric,
    step_order: f64,
}

impl Theorem {
    /// Its label in the paper's source.
    pub fn label(&self) -> &'static str {
        match (self.metric, self.kind) {
            (Metric::Wasserstein2, Kind::Euler) => "thm:convex-main-result-Euler",
            (Metric::Wasserstein2, Kind::Randomised) => "thm:convex-main-result",
            (Metric::Wasserstein2, Kind::Ubu) => "thm:convex-main-result-UBU",
            (Metric::Wasserstein1, Kind::Euler) => "thm:non-convex-main-result-Euler",
            (Metric::Wasserstein1, Kind::Randomised) => "thm:non-convex-main-result",
            (Metric::Wasserstein1, Kind::Ubu) => "thm:non-convex-main-result-UBU",
        }
    }

    /// The metric.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// The power of h in the bias.
    pub fn step_order(&self) -> f64 {
        self.step_order
    }

    /// The power of d in the bias.
    pub fn dimension_order(&self) -> f64 {
        if self.step_order == 2.0 { 1.0 } else { 0.5 }
    }

    /// (p, q): up to logarithms, dᵖ/ε^q steps reach the accuracy ε.
    pub fn mixing_exponents(&self) -> (f64, f64) {
        (
            self.dimension_order() / self.step_order,
            1.0 / self.step_order,
        )
    }

    /// The largest step that it covers.
    pub fn step_limit(&self) -> Limit {
        if self.step_order == 2.0 {
            self.theory.second_order_step_limit()
        } else {
            self.theory.step_limit()
        }
    }
}

impl Theory {
    /// 2√(Lα/3): the convex theorems need a friction above this.
    pub fn convex_friction(&self) -> f64 {
        2.0 * (self.constants.lipschitz / 3.0).sqrt() * self.alpha.sqrt()
    }

    /// √2·(L + a)·√(α/a): the non-convex theorems need a friction above this. It needs a.
    pub fn non_convex_friction(&self) -> Option<f64> {
        let (a, _) = self.constants.convexity_at_infinity?;
        Some((self.constants.lipschitz + a) * (2.0 * self.alpha).sqrt() / a.sqrt())
    }

    /// The theorems that apply, strongest first. A UBU-type theorem comes twice when the Hessian is
    /// Lipschitz: at second order, and at first order with a larger step limit.
    ///
    /// # Errors
    /// If none applies. The message says which condition fails, and what friction would meet it.
    pub fn theorems(&self) -> Result<Vec<Theorem>, Error> {
        let (kind, orders) = self.kind_and_orders()?;
        let mut theorems = Vec::new();
        let mut reasons = Vec::new();
        for metric in [Metric::Wasserstein2, Metric::Wasserstein1] {
            match self.unmet_condition(metric) {
                Some(reason) => reasons.push(reason),
                None => theorems.extend(orders.iter().map(|&step_order| Theorem {
                    theory: *self,
                    kind,
                    metric,
                    step_order,
                })),
            }
        }
        if theorems.is_empty() {
            return Err(invalid!("no theorem applies: {}", reasons.join("; ")));
        }
        Ok(theorems)
    }

    /// The theorems that cover the scheme, and their orders in h.
    fn kind_and_orders(&self) -> Result<(Kind, &'static [f64]), Error> {
        let is_accurate = matches!(
            self.scheme.family(),
            Family::Exact | Family::Taylor | Family::Pade
        );
        let is_smooth = self.constants.hessian_lipschitz.is_some();
        match self.scheme.midpoint() {
            Midpoint::Fixed(0.0) => Ok((Kind::Euler, &[1.0])),
            Midpoint::Fixed(0.5) if is_accurate && is_smooth => Ok((Kind::Ubu, &[2.0, 1.0])),
            Midpoint::Fixed(0.5) => Ok((Kind::Ubu, &[1.0])),
            Midpoint::Uniform if is_accurate => Ok((Kind::Randomised, &[1.5])),
            _ => Err(invalid!(
                "no theorem covers this row: they need τ = 0 or ½, or a uniform τ with exact, Taylor \
                 or Padé coefficients"
            )),
        }
    }

    /// Why the theorems in this metric do not apply, if they do not.
    fn unmet_condition(&self, metric: Metric) -> Option<String> {
        let (name, least) = match metric {
            Metric::Wasserstein2 => ("convex", Some(self.convex_friction())),
            Metric::Wasserstein1 => ("non-convex", self.non_convex_friction()),
        };
        let need = match least {
            None => "a and R".into(),
            Some(least) if metric == Metric::Wasserstein2 && self.constants.convexity.is_none() => {
                format!("m, and a friction above {least:.5}")
            }
            Some(least) if self.friction > least => return None,
            Some(least) => format!("a friction above {least:.5}, and it is {}", self.friction),
        };
        Some(format!("the {name} theorems need {need}"))
    }
}
