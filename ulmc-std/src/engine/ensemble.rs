//! The state of many chains, in a layout that does not depend on lanes or threads.

use crate::dispatch::precision::{Numbers, NumbersMut};
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::effort::Effort;
use crate::engine::generator::XoshiroState;
use crate::engine::gradients::{SLAB, Slopes, slopes};
use crate::engine::lockstep::at_width;
use crate::engine::share::{Record, Share};
use crate::engine::span::{Mishaps, Span};
use crate::engine::streams::Streams;
use crate::engine::trajectories::ExactShare;
use crate::error::Error;
use crate::minibatch::reel::Batches;
use crate::system::workers::Workers;
use std::ops::Range;

/// Chains that have all taken the same number of steps, or of exact trajectories. That number gives their
/// place in their ChaCha streams, and whether they hold a spare Gaussian.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Ensemble {
    pub dim: usize,
    pub is_exact: bool,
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
        Self::of_kind(density, chains, streams, false)
    }

    /// The same for either kernel.
    pub fn of_kind(density: &Density<'_>, chains: usize, streams: Streams, is_exact: bool) -> Self {
        let dim = density.dim();
        let records = Numbers::zeros(
            density.precision(),
            chains * Record { dim, is_exact }.length(),
        );
        Self {
            dim,
            is_exact,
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
        Record {
            dim: self.dim,
            is_exact: self.is_exact,
        }
    }

    /// Whether there is one whole record for each chain, as a stored ensemble must show.
    pub fn is_whole(&self) -> bool {
        Some(self.records.len()) == self.len().checked_mul(self.record().length())
    }

    pub fn position(&self, chain: usize) -> Vec<f64> {
        self.records.read(self.record().position(chain))
    }

    pub fn positions(&self) -> Cloud {
        self.parts(0..self.len(), Record::position)
    }

    /// Exact chains keep their gradients in that place.
    pub fn velocities(&self) -> Cloud {
        self.parts(0..self.len(), Record::velocity)
    }

    fn parts(&self, chains: Range<usize>, part: fn(Record, usize) -> Range<usize>) -> Cloud {
        let mut values = Vec::with_capacity(chains.len() * self.dim);
        chains.for_each(|chain| {
            self.records
                .read_onto(part(self.record(), chain), &mut values)
        });
        Cloud::new(self.dim, values)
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

    /// Gives exact chains the gradient and U where they are. Returns the first at which those are not finite.
    pub fn evaluate(&mut self, density: &Density<'_>, workers: &Workers) -> Option<usize> {
        let mut unsound = None;
        for first in (0..self.len()).step_by(SLAB) {
            let chains = first..self.len().min(first + SLAB);
            let found = slopes(
                density,
                &self.parts(chains.clone(), Record::position),
                workers,
            );
            for (index, chain) in chains.enumerate() {
                self.set_slope(chain, &found, index);
                unsound = unsound.or((!found.is_sound(index)).then_some(chain));
            }
        }
        unsound
    }

    /// Gives an exact chain one of these gradients, with its U.
    pub fn set_slope(&mut self, chain: usize, slopes: &Slopes, index: usize) {
        let place = self.record().velocity(chain);
        self.records.write(place.start, &slopes.gradients[index]);
        self.records.write(place.end, &[slopes.value(index)]);
    }

    /// U where an exact chain is.
    pub fn value(&self, chain: usize) -> f64 {
        let at = self.record().velocity(chain).end;
        self.records.read(at..at + 1)[0]
    }

    /// The logarithm of the local scale there, if steps have a local limit.
    pub fn log_scale(&self, chain: usize) -> f64 {
        let at = self.record().velocity(chain).end + 1;
        self.records.read(at..at + 1)[0]
    }

    /// The density with the minibatches of a span, if it has any.
    fn fed<'a>(
        &self,
        motion: Motion<'a>,
        span: Span,
        workers: &Workers,
    ) -> Result<Option<Density<'a>>, Error> {
        let (Some(_), Some(batch)) = (motion.density.pool(), motion.dynamics.batch) else {
            return Ok(None);
        };
        let gradients = motion.dynamics.gradients_per_step();
        let batches = Batches {
            seed: self.streams.seed,
            chain: self.streams.chain_of_batches(),
            first: self.steps * gradients,
            count: span.steps * gradients,
            rows: batch.rows,
        };
        motion.density.fed(&[batches], workers).map(Some)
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
        let fed = self.fed(motion, span, workers)?;
        let density = fed.as_ref().unwrap_or(motion.density);
        let width = density.width(self.len());
        let size = density.share(workers, chains.len(), width);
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
                draws: draws.take_front(count * span.draws() * density.columns()),
            });
        }
        let mut mishaps = Mishaps::default();
        let advance = |share| match motion.dynamics.exact {
            Some(exact) => at_width(density, width, chains.len(), ExactShare(share, exact)),
            None => at_width(density, width, chains.len(), share),
        };
        for outcome in workers.map(shares, advance) {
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
        let taken = mishaps
            .first_blow_up
            .map_or(steps, |blow_up| blow_up.step - self.steps);
        effort.spend(motion.dynamics.gradients(self.steps..self.steps + taken))?;
        self.steps += taken;
        Ok(mishaps.first_blow_up.is_none())
    }
}
