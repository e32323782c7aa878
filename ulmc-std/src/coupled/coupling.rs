//! Several schemes and step sizes on one Brownian path, through the step that sampling uses.

use crate::coupled::level::Level;
use crate::coupled::path::Path;
use crate::coupled::projection::Grid;
use crate::coupled::walk::{Stretch, Walk};
use crate::engine::density::Density;
use crate::engine::lockstep::on_batches;
use crate::engine::streams::Reserved;
use crate::error::Error;
use crate::minibatch::reel::Batches;
use crate::system::workers::Workers;
use ulmc_core::Scheme;

/// Segments lie 2 to this power of minibatches apart, which is more than any has gradients.
const BATCH_BITS: u32 = 11;

#[derive(Debug, Clone)]
pub(super) struct Coupling<'a> {
    density: &'a Density<'a>,
    levels: Vec<Level>,
    /// For each level, the rows in its minibatches; empty if there are none.
    pub batches: Vec<usize>,
}

impl<'a> Coupling<'a> {
    /// Each level is a scheme and the fine intervals in its step.
    pub fn new(
        density: &'a Density<'a>,
        grid: Grid,
        levels: &[(Scheme, u64)],
    ) -> Result<Self, Error> {
        let levels: Vec<_> = levels
            .iter()
            .map(|&(scheme, intervals)| Level::new(scheme, intervals, grid))
            .collect();
        for level in &levels {
            level.dynamics.check(density.precision())?;
        }
        Ok(Self {
            density,
            levels,
            batches: Vec::new(),
        })
    }

    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// Each level has minibatches of its own in each segment.
    fn batches_of(&self, stretch: Stretch) -> Vec<Batches> {
        let first_chain = Reserved::Pairs.streams(stretch.seed).chain_of_batches();
        let each = self.levels.iter().zip(&self.batches).zip(first_chain..);
        each.map(|((level, &rows), chain)| Batches {
            seed: stretch.seed,
            chain,
            first: stretch.segment << BATCH_BITS,
            count: stretch.intervals / level.intervals * level.dynamics.gradients_per_step(),
            rows,
        })
        .collect()
    }

    /// Takes the paths through a stretch, and adds to their sums of distances from `centre`, unless
    /// that is empty. A chain that blows up carries on, and ends with values that are not finite.
    pub fn advance(
        &self,
        paths: &mut [Path],
        stretch: Stretch,
        centre: &[f64],
        workers: &Workers,
    ) -> Result<(), Error> {
        let fed = match self.density.pool() {
            Some(_) if !self.batches.is_empty() => {
                Some(self.density.fed(&self.batches_of(stretch), workers)?)
            }
            _ => None,
        };
        let density = fed.as_ref().unwrap_or(self.density);
        let size = self
            .density
            .share(workers, paths.len(), self.density.backend.lanes());
        let chains = paths.len();
        let mut walks = Vec::new();
        for (paths, first_chain) in paths
            .chunks_mut(size)
            .zip((stretch.first_chain..).step_by(size))
        {
            walks.push(Walk {
                levels: &self.levels,
                paths,
                centre,
                stretch: Stretch {
                    first_chain,
                    ..stretch
                },
            });
        }
        let walk = |walk| on_batches(density, chains, walk);
        workers.map(walks, walk).into_iter().collect()
    }
}
