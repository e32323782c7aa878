//! A sampler's settings, and their limits.

use crate::engine::dynamics::Dynamics;
use crate::engine::streams::{GeneratorKind, RESERVED_CHAINS, Streams};
use crate::error::{Error, MAX_CHAINS, count, invalid};
use crate::minibatch::size::BatchSize;
use crate::sampler::keeper::Keep;
use crate::system::page::IN_A_PAGE;
use crate::target::support::Support;
use crate::tuning::guesses::Request;
use ulmc_core::Scheme;
use ulmc_core::internal::{CALM, Exact, positive};

/// The most draws, warm-up steps, or steps for a draw.
pub(crate) const MAX_STEPS: u64 = 1_000_000_000_000;

/// The most steps of a chain, times the dimension. Its place in its random stream must fit a `u64`.
pub(crate) const MAX_WORK: f64 = 1e18;

/// The most effective draws that can be asked for. One chain may then still take a hundred draws for each.
const MAX_ESS: u64 = MAX_STEPS / 100;

/// The largest budget. A bias check has room for that much noise in its streams.
const MAX_BUDGET: u64 = 10_000_000;

/// Four of the widest vectors, and enough draws for Monte Carlo errors near 0.005 sd.
pub(super) const DEFAULT_CHAINS: usize = 64;
pub(super) const DEFAULT_DRAWS: u64 = 1000;

/// With a given step, nothing is known of the autocorrelation time.
pub(super) const DEFAULT_WARMUP: u64 = 1000;
pub(super) const DEFAULT_THIN: u64 = 1;

/// The trajectories of an exact run with a given step. They are the core's own, with ten steps in the mean:
/// enough to cross a posterior whose scales are within a factor of ten or so.
const UNTUNED: Exact = Exact {
    steps: 10.0,
    curvature: 0.0,
    short_share: 0.1,
    local_limit: None,
    calm: [None; CALM],
};

/// In posterior sds: the Monte Carlo error of the 400 effective draws that the diagnostics ask for.
const DEFAULT_TOLERANCE: f64 = 0.05;

/// The scheme of a tuned run. `docs/schemes.md` has the measurement that chose it.
const TUNED_SCHEME: Scheme = Scheme::BAOAB;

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
    pub(super) exact: Option<bool>,
    pub(super) scheme: Option<Scheme>,
    pub(super) step_size: Option<f64>,
    pub(super) friction: Option<f64>,
    pub(super) alpha: Option<f64>,
    pub(super) chains: Option<usize>,
    pub(super) first_chain: Option<u64>,
    pub(super) warmup: Option<u64>,
    pub(super) draws: Option<u64>,
    pub(super) ess: Option<u64>,
    pub(super) thin: Option<u64>,
    pub(super) seed: Option<u64>,
    pub(super) generator: Option<GeneratorKind>,
    pub(super) threads: Option<usize>,
    pub(super) tolerance: Option<f64>,
    pub(super) budget: Option<u64>,
    pub(super) check_bias: Option<bool>,
    pub(super) keep: Option<Keep>,
    pub(super) batch: Option<BatchSize>,
    pub(super) supports: Vec<(usize, Support)>,
}

impl Settings {
    pub(super) fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(DEFAULT_TOLERANCE)
    }

    pub(super) fn streams(&self) -> Streams {
        Streams {
            seed: self.seed.unwrap_or_default(),
            first_chain: self.first_chain.unwrap_or_default(),
            generator: self.generator.unwrap_or_default(),
        }
    }

    /// For a run with a given step.
    pub(super) fn given_dynamics(&self) -> Dynamics {
        let exact = (self.exact == Some(true)).then_some(UNTUNED);
        Dynamics {
            exact,
            scheme: exact.map_or(self.scheme.unwrap_or_default(), |_| Exact::SCHEME),
            step_size: self.step_size.unwrap_or_default(),
            friction: self.friction.unwrap_or(1.0),
            alpha: self.alpha.unwrap_or(1.0),
            batch: None,
        }
    }

    /// For a run that tunes.
    pub(super) fn request(&self, is_exact: bool) -> Request {
        Request {
            is_exact,
            scheme: self.scheme.unwrap_or(TUNED_SCHEME),
            friction: self.friction,
            alpha: self.alpha.unwrap_or(1.0),
            tolerance: self.tolerance(),
            seed: self.streams().seed,
            batch_size: self.batch,
            batch: None,
        }
    }

    /// Keeps the supports in the order of their coordinates.
    pub(super) fn set_support(&mut self, coordinate: usize, support: Support) {
        self.supports.retain(|&(other, _)| other != coordinate);
        let place = self
            .supports
            .partition_point(|&(other, _)| other < coordinate);
        self.supports.insert(place, (coordinate, support));
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        if let (Some(true), Some(scheme)) = (self.exact, self.scheme) {
            return Err(invalid!(
                "exact draws are asked for with the scheme {scheme}, which is never exact: leave one of them out"
            ));
        }
        if let (Some(true), Some(batch), false) = (self.exact, self.batch, IN_A_PAGE) {
            return Err(invalid!(
                "exact draws are asked for with the batch {batch}, and need every row at each step: leave one of them out"
            ));
        }
        let numbers = [
            ("the step size", self.step_size),
            ("the friction", self.friction),
            ("alpha", self.alpha),
            ("the tolerance", self.tolerance),
        ];
        for (name, value) in numbers {
            positive(name, value.unwrap_or(1.0))?;
        }
        count(
            "the number of chains",
            self.chains.unwrap_or(1) as u64,
            MAX_CHAINS,
        )?;
        count("the number of draws", self.draws.unwrap_or(1), MAX_STEPS)?;
        count("the effective sample size", self.ess.unwrap_or(1), MAX_ESS)?;
        count("the thinning", self.thin.unwrap_or(1), MAX_STEPS)?;
        count("the budget", self.budget.unwrap_or(1), MAX_BUDGET)?;
        for (name, value, most) in [
            ("the warm-up", self.warmup, MAX_STEPS),
            (
                "the first chain",
                self.first_chain,
                RESERVED_CHAINS - MAX_CHAINS,
            ),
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
