//! A target as the chains see it: behind its supports and its preconditioner.

use crate::dispatch::precision::Precision;
use crate::engine::chart::Chart;
use crate::engine::preconditioner::Preconditioner;
use crate::error::{Error, MAX_DIM, count, invalid};
use crate::minibatch::pool::Pool;
use crate::minibatch::reel::{Batches, Player, Reel};
use crate::system::page::IN_A_PAGE;
use crate::system::workers::Workers;
use crate::target::erased::AnyTarget;
use crate::target::names::Names;
use crate::target::support::Support;
use std::{borrow::Cow, sync::Arc};
use ulmc_core::Backend;

/// So many batches that move together share the cost of doing so, and their scratch still stays in cache.
const FEW_BATCHES: usize = 4;

#[derive(Debug, Clone)]
pub(crate) struct Feed<'a> {
    pub pool: Arc<Pool<'a>>,
    pub reels: Arc<[Reel<'a>]>,
}

/// A model applies its own constraints. It has no supports here, and its x is its free point.
#[derive(Debug, Clone)]
pub(crate) struct Density<'a> {
    pub target: AnyTarget<'a>,
    pub backend: Backend,
    pub names: Names,
    /// A gradient that is longer than this, in z, is shortened to it.
    pub steepest: Option<f64>,
    pub chart: Chart,
    /// With it, gradients come from minibatches, and there is no U.
    pub feed: Option<Feed<'a>>,
    dim: usize,
}

impl<'a> Density<'a> {
    pub fn new(
        target: AnyTarget<'a>,
        supports: &[(usize, Support)],
        backend: Backend,
    ) -> Result<Self, Error> {
        let dim = target.facts().coordinates();
        count("the dimension", dim as u64, MAX_DIM)?;
        if let (Some(_), Some((coordinate, _))) = (target.recorded(), supports.first()) {
            return Err(invalid!(
                "a support is given for coordinate {coordinate} of a model: declare its parameter with the bound instead"
            ));
        }
        Ok(Self {
            chart: Chart::new(target.precision(), dim, supports)?,
            ..Self::bare(target, backend)
        })
    }

    /// With no supports, for a target whose dimension is known to be in range.
    pub fn bare(target: AnyTarget<'a>, backend: Backend) -> Self {
        Self {
            target,
            backend,
            names: target.names(),
            steepest: None,
            chart: Chart::plain(target.precision()),
            feed: None,
            dim: target.facts().coordinates(),
        }
    }

    pub fn preconditioned(&self, by: &Preconditioner) -> Self {
        Self {
            names: self.names.clone(),
            chart: self.chart.preconditioned(by),
            feed: self.feed.clone(),
            ..*self
        }
    }

    /// The same with gradients of all the rows.
    pub fn in_full(&self) -> Self {
        Self {
            feed: None,
            ..self.clone()
        }
    }

    /// Its rows, if it draws minibatches.
    pub fn pool(&self) -> Option<&Arc<Pool<'a>>> {
        self.feed
            .as_ref()
            .filter(|_| !IN_A_PAGE)
            .map(|feed| &feed.pool)
    }

    /// The same with the gradients of these batches, if it draws any. A coupling has some for each level.
    pub fn fed(&self, batches: &[Batches], workers: &Workers) -> Result<Cow<'_, Self>, Error> {
        let Some(pool) = self.pool().filter(|_| !batches.is_empty()) else {
            return Ok(Cow::Borrowed(self));
        };
        let reels = batches
            .iter()
            .map(|&batches| Reel::new(pool, batches, workers));
        Ok(Cow::Owned(Self {
            feed: Some(Feed {
                pool: pool.clone(),
                reels: reels.collect::<Result<_, _>>()?,
            }),
            ..self.clone()
        }))
    }

    /// One for each of its reels.
    pub fn players(&self) -> Vec<Player<'_>> {
        let reels = self
            .feed
            .iter()
            .filter(|_| !IN_A_PAGE)
            .flat_map(|feed| &*feed.reels);
        reels.map(Reel::player).collect()
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    /// Numbers in a draw.
    pub fn columns(&self) -> usize {
        self.names.count().unwrap_or(self.dim)
    }

    pub fn precision(&self) -> Precision {
        self.target.precision()
    }

    /// Chains in a vector, of so many in all: 1 where the single-chain path is faster.
    pub fn width(&self, chains: usize) -> usize {
        let lanes = self.backend.lanes();
        if !IN_A_PAGE && self.feed.is_none() && self.target.facts().prefers_one_lane(chains, lanes)
        {
            1
        } else {
            lanes
        }
    }

    /// Whether the target wants all the chains in one call.
    pub fn takes_all_chains(&self) -> bool {
        self.target.facts().takes_all_chains()
    }

    /// The chains in one job, of so many in vectors of `lanes`.
    pub fn share(&self, workers: &Workers, chains: usize, lanes: usize) -> usize {
        if self.takes_all_chains() {
            chains.max(1)
        } else if IN_A_PAGE {
            FEW_BATCHES * lanes
        } else {
            workers.share(chains, lanes)
        }
    }

    /// The draw at z.
    pub fn draw(&self, z: &[f64]) -> Vec<f64> {
        self.target.plain_draw(&self.chart.natural(z))
    }
}
