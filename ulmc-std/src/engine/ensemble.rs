//! The state of many chains, in a layout that does not depend on lanes or threads.

use crate::dispatch::precision::{Numbers, NumbersMut};
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::effort::Effort;
use crate::engine::span::{Mishaps, Span};
use crate::engine::stepping::{Record, Share, XoshiroState};
use crate::engine::streams::Streams;
use crate::error::Error;
use crate::system::workers::Workers;
use std::ops::Range;

/// Chains that have all taken the same number of steps with one scheme. That number gives their
/// place in their ChaCha streams, and whether they hold a spare Gaussian.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Ensemble {
    pub dim: usize,
    pub streams: Streams,
    pub steps: u64,
    /// A [`Record`] for each chain.
    pub records: Numbers,
    /// Zeros before the first step, and for ChaCha.
    pub xoshiro_states: Vec<XoshiroState>,
}

/// One chain's place and motion.
#[derive(Debug, Clone)]
pub(crate) struct Chain {
    pub position: Vec<f64>,
    pub velocity: Vec<f64>,
}

/// What moves the chains.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Motion<'a> {
    pub density: &'a Density<'a>,
    pub dynamics: Dynamics,
}

impl Ensemble {
    /// Chains at rest at the origin.
    pub fn new(density: &Density<'_>, chains: usize, streams: Streams) -> Self {
        let dim = density.dim();
        let records = Numbers::zeros(density.precision(), chains * Record { dim }.length());
        Self {
            dim,
            streams,
            steps: 0,
            records,
            xoshiro_states: vec![XoshiroState::default(); chains],
        }
    }

    pub fn len(&self) -> usize {
        self.xoshiro_states.len()
    }

    fn record(&self) -> Record {
        Record { dim: self.dim }
    }

    /// Whether there is one whole record for each chain, as a stored ensemble must show.
    pub fn is_whole(&self) -> bool {
        Some(self.records.len()) == self.len().checked_mul(self.record().length())
    }

    pub fn position(&self, chain: usize) -> Vec<f64> {
        self.records.read(self.record().position(chain))
    }

    pub fn positions(&self) -> Cloud {
        let mut positions = Cloud::empty(self.dim);
        (0..self.len()).for_each(|chain| positions.push(&self.position(chain)));
        positions
    }

    pub fn chains(&self) -> impl Iterator<Item = Chain> {
        (0..self.len()).map(|chain| Chain {
            position: self.position(chain),
            velocity: self.records.read(self.record().velocity(chain)),
        })
    }

    pub fn set_chain(&mut self, index: usize, chain: &Chain) {
        self.records
            .write(self.record().position(index).start, &chain.position);
        self.records
            .write(self.record().velocity(index).start, &chain.velocity);
    }

    /// Puts chain c at point number `(skip + c) % n` of n points.
    pub fn place(&mut self, points: &Cloud, skip: u64) {
        let first = (skip % points.len() as u64) as usize;
        for (chain, point) in (0..self.len()).zip(points.iter().cycle().skip(first)) {
            self.records
                .write(self.record().position(chain).start, point);
        }
    }

    /// Takes some chains through `span`, and leaves `steps` for the caller to add to once all have
    /// been. `draws` has the shape (chains, draws, columns).
    pub fn advance(
        &mut self,
        motion: Motion<'_>,
        chains: Range<usize>,
        span: Span,
        mut draws: NumbersMut<'_>,
        workers: &Workers,
    ) -> Result<Mishaps, Error> {
        let width = motion.density.width(self.len());
        let size = workers.share(chains.len(), width);
        let length = self.record().length();
        let mut records = self
            .records
            .slice_mut(chains.start * length..chains.end * length);
        let mut shares = Vec::new();
        for xoshiro_states in self.xoshiro_states[chains.clone()].chunks_mut(size) {
            let count = xoshiro_states.len();
            shares.push(Share {
                dynamics: motion.dynamics,
                streams: self.streams.skip(chains.start + shares.len() * size),
                done: self.steps,
                span,
                records: records.take_front(count * length),
                xoshiro_states,
                draws: draws.take_front(count * span.draws() * motion.density.columns()),
            });
        }
        let mut mishaps = Mishaps::default();
        for outcome in workers.map(shares, |share| share.advance(motion.density, width)) {
            mishaps.add(outcome?);
        }
        Ok(mishaps)
    }

    /// Takes all chains through `steps` steps without draws, at the cost of `effort`. Returns whether
    /// they came through; after a blow-up the ensemble is of no more use.
    pub fn travel(
        &mut self,
        motion: Motion<'_>,
        steps: u64,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Error> {
        let span = Span::without_draws(steps);
        let mishaps = self.advance(
            motion,
            0..self.len(),
            span,
            NumbersMut::empty(),
            effort.workers,
        )?;
        if mishaps.first_blow_up.is_some() {
            return Ok(false);
        }
        self.steps += steps;
        effort.spend(steps * motion.dynamics.gradients_per_step())?;
        Ok(true)
    }
}
