//! A target as the chains see it: behind its supports and its preconditioner.

use crate::dispatch::precision::Precision;
use crate::engine::chart::Chart;
use crate::engine::preconditioner::Preconditioner;
use crate::error::{Error, MAX_DIM, count, invalid};
use crate::minibatch::pool::Pool;
use crate::minibatch::reel::{Batches, Player, Reel};
use crate::system::page::{IN_A_PAGE, OffPage};
use crate::system::workers::Workers;
use crate::target::erased::AnyTarget;
use crate::target::names::Names;
use crate::target::support::Support;
use std::{borrow::Cow, sync::Arc};
use ulmc_core::Backend;

/// So many batches that move together share the cost of doing so, and their scratch still stays in cache.
const FEW_BATCHES: usize = 4;

#[derive(Debug, Clone)]
struct Feed<'a> {
    pool: Arc<Pool<'a>>,
    /// The batches that the next gradients take.
    reels: Arc<[Reel<'a>]>,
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
    feed: OffPage<Feed<'a>>,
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
            feed: OffPage::NONE,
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

    pub fn draw_from(&mut self, pool: Pool<'a>) {
        self.feed = OffPage::some(Feed {
            pool: Arc::new(pool),
            reels: Arc::default(),
        });
    }

    pub fn read_all_rows(&mut self) {
        self.feed = OffPage::NONE;
    }

    /// The same with gradients of all the rows.
    pub fn in_full(&self) -> Cow<'_, Self> {
        let mut full = Cow::Borrowed(self);
        if self.pool().is_some() {
            full.to_mut().read_all_rows();
        }
        full
    }

    /// Its rows, if it draws minibatches.
    #[inline(always)]
    pub fn pool(&self) -> Option<&Arc<Pool<'a>>> {
        self.feed.get().map(|feed| &feed.pool)
    }

    /// The same with the gradients of these batches, if it draws any. A coupling has some for each level.
    pub fn fed(&self, batches: &[Batches], workers: &Workers) -> Result<Self, Error> {
        let mut fed = self.clone();
        if let Some(Feed { pool, reels }) = fed.feed.get_mut() {
            let new = batches
                .iter()
                .map(|&batches| Reel::new(pool, batches, workers));
            *reels = new.collect::<Result<_, _>>()?;
        }
        Ok(fed)
    }

    /// One for each of its reels, if it has any.
    #[inline(never)]
    pub fn players(&self) -> OffPage<Vec<Player<'_>>> {
        match self.feed.get() {
            Some(feed) if !feed.reels.is_empty() => {
                OffPage::some(feed.reels.iter().map(Reel::player).collect())
            }
            _ => OffPage::NONE,
        }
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
        if !IN_A_PAGE
            && self.pool().is_none()
            && self.target.facts().prefers_one_lane(chains, lanes)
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
