//! Everything that a sampler has been given, in either precision.

use crate::error::{Error, MAX_DIM, count};
use crate::sampler::goal::Goal;
use crate::sampler::layout::Size;
use crate::sampler::settings::{DEFAULT_CHAINS, DEFAULT_DRAWS, Settings};
use crate::sampler::snapshot::Snapshot;
use crate::system::page::OffPage;
use crate::target::erased::AnyTarget;
use crate::tuning::tuned::Tuning;
use ulmc_core::Backend;

#[derive(Debug, Clone)]
pub(super) struct Plan<'a> {
    pub target: AnyTarget<'a>,
    pub settings: Settings,
    pub backend: Backend,
    /// Points on the parameters' own scales, end to end.
    pub start: Option<Vec<f64>>,
    pub tuning: OffPage<&'a Tuning>,
    pub resume: OffPage<&'a Snapshot>,
}

impl<'a> Plan<'a> {
    pub fn new(target: AnyTarget<'a>) -> Self {
        Self {
            target,
            settings: Settings::default(),
            backend: Backend::best(),
            start: None,
            tuning: OffPage::NONE,
            resume: OffPage::NONE,
        }
    }

    #[inline(always)]
    pub fn tuning(&self) -> Option<&'a Tuning> {
        self.tuning.get().copied()
    }

    #[inline(always)]
    pub fn resume(&self) -> Option<&'a Snapshot> {
        self.resume.get().copied()
    }

    /// Also refuses settings that are out of range.
    pub fn size(&self) -> Result<Size, Error> {
        self.settings.check()?;
        let dim = self.target.facts().coordinates();
        count("the dimension", dim as u64, MAX_DIM)?;
        let (chains, draws) = match self.resume() {
            Some(snapshot) => (snapshot.ensemble.len(), snapshot.draws_owed()),
            None => (
                self.settings.chains.unwrap_or(DEFAULT_CHAINS),
                DEFAULT_DRAWS,
            ),
        };
        Ok(Size {
            chains,
            draws: self
                .goal(chains)
                .map_or(self.settings.draws.unwrap_or(draws), Goal::first_stage),
            dim: self.target.columns(),
        })
    }

    pub fn goal(&self, chains: usize) -> Option<Goal> {
        self.settings
            .ess
            .map(|ess| Goal::new(ess, chains, self.settings.draws))
    }

    pub fn tunes(&self) -> bool {
        self.settings.step_size.is_none() && self.tuning().is_none() && self.resume().is_none()
    }

    /// What is stored decides, then what was asked for. Left to itself a model is exact.
    pub fn is_exact(&self) -> bool {
        let stored = self
            .resume()
            .map(|state| state.dynamics)
            .or(self.tuning().map(|tuning| tuning.dynamics));
        let Settings {
            exact,
            scheme,
            step_size,
            batch,
            ..
        } = self.settings;
        let by_default = self.target.recorded().is_some()
            && scheme.is_none()
            && step_size.is_none()
            && batch.is_none();
        stored.map_or(exact.unwrap_or(by_default), |dynamics| {
            dynamics.exact.is_some()
        })
    }

    /// Whether the bias is to be measured even if there is no tuning.
    pub fn checks_bias(&self) -> bool {
        self.settings.check_bias == Some(true) && !self.is_exact()
    }
}
