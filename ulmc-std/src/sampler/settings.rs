//! A sampler's settings, and their limits.

use super::Keep;
use crate::engine::RESERVED_CHAINS;
use crate::error::{MAX_CHAINS, count, invalid};
use crate::{Error, GeneratorKind, Scheme, Support};
use ulmc_core::internal::positive;

/// The most draws, warm-up steps, or steps for a draw.
pub(crate) const MAX_STEPS: u64 = 1_000_000_000_000;

pub(super) const DEFAULT_BUDGET: u64 = 200_000;

/// What has been set on a [`Sampler`](crate::Sampler), apart from its target and starting points.
///
/// With the `serde` feature it is a map from the setters' names to their values, all optional, and
/// from `supports` to pairs of a coordinate and its support.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
pub struct Settings {
    pub(super) scheme: Option<Scheme>,
    pub(super) step_size: Option<f64>,
    pub(super) friction: Option<f64>,
    pub(super) alpha: Option<f64>,
    pub(super) chains: Option<usize>,
    pub(super) first_chain: Option<u64>,
    pub(super) warmup: Option<u64>,
    pub(super) draws: Option<u64>,
    pub(super) thin: Option<u64>,
    pub(super) seed: Option<u64>,
    pub(super) generator: Option<GeneratorKind>,
    pub(super) threads: Option<usize>,
    pub(super) tolerance: Option<f64>,
    pub(super) budget: Option<u64>,
    pub(super) check_bias: Option<bool>,
    pub(super) keep: Option<Keep>,
    pub(super) supports: Vec<(usize, Support)>,
}

impl Settings {
    pub(super) fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(0.05)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let numbers = [
            ("the step size", self.step_size),
            ("the friction", self.friction),
            ("alpha", self.alpha),
            ("the tolerance", self.tolerance),
        ];
        for (name, value) in numbers {
            positive(name, value.unwrap_or(1.0))?;
        }
        count("the number of chains", self.chains.unwrap_or(1) as u64, MAX_CHAINS)?;
        count("the number of draws", self.draws.unwrap_or(1), MAX_STEPS)?;
        count("the thinning", self.thin.unwrap_or(1), MAX_STEPS)?;
        count("the budget", self.budget.unwrap_or(1), 10_000_000)?;
        for (name, value, most) in [
            ("the warm-up", self.warmup, MAX_STEPS),
            ("the first chain", self.first_chain, RESERVED_CHAINS - MAX_CHAINS),
        ] {
            if let Some(value) = value.filter(|&value| value > most) {
                return Err(invalid!("{name} is {value}: give at most {most}"));
            }
        }
        match self.supports.windows(2).find(|pair| pair[0].0 >= pair[1].0) {
            Some(pair) => Err(invalid!(
                "the support of coordinate {} is repeated or out of order: list each once, in order",
                pair[1].0
            )),
            None => Ok(()),
        }
    }
}
