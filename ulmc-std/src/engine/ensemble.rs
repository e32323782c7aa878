//! The state of many chains, in a layout that does not depend on lanes or threads.

use super::Model;
use super::stepping::{Share, advance_share};
use crate::error::invalid;
use crate::workers::Workers;
use crate::{Error, Integrator, Real};
use std::{fmt, ops::Range, str::FromStr};

/// Where a run's random words come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum GeneratorKind {
    /// [`ChaCha8`](crate::ChaCha8).
    #[default]
    ChaCha8,
    /// [`Xoshiro`](crate::Xoshiro), which is faster.
    Xoshiro,
}

impl fmt::Display for GeneratorKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(if *self == Self::ChaCha8 { "chacha8" } else { "xoshiro" })
    }
}

impl FromStr for GeneratorKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let kind = [Self::ChaCha8, Self::Xoshiro]
            .into_iter()
            .find(|kind| kind.to_string().eq_ignore_ascii_case(text));
        kind.ok_or_else(|| invalid!("the generator is {text:?}: give chacha8 or xoshiro"))
    }
}

/// Chains that have all taken the same number of steps with one scheme. That number gives their
/// place in their ChaCha streams, and whether they hold a spare Gaussian.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Ensemble<T> {
    pub dim: usize,
    pub seed: u64,
    pub first_chain: u64,
    pub generator: GeneratorKind,
    pub steps: u64,
    /// For each chain: its position, its velocity and its spare Gaussian.
    pub records: Vec<T>,
    /// For each chain, xoshiro's state; zeros before the first step and for ChaCha.
    pub words: Vec<[u32; 4]>,
}

/// Some steps, and which of them give draws.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub steps: u64,
    /// Steps to the first draw, and between the others.
    pub lead: u64,
    pub thin: u64,
}

/// What went wrong in a span.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mishaps {
    /// The earliest blow-up, as its step and chain.
    pub blown: Option<(u64, u64)>,
    /// Draws at a speed that the true dynamics never reach.
    pub thrown: u64,
}

impl Mishaps {
    pub fn and(self, other: Self) -> Self {
        Self { blown: self.blown.into_iter().chain(other.blown).min(), thrown: self.thrown + other.thrown }
    }
}

impl Span {
    pub fn without_draws(steps: u64) -> Self {
        Self { steps, lead: u64::MAX, thin: 1 }
    }

    pub fn draws(self) -> usize {
        self.steps.checked_sub(self.lead).map_or(0, |rest| 1 + rest / self.thin) as usize
    }
}

impl<T: Real> Ensemble<T> {
    /// Chains at rest at the origin.
    pub fn new(dim: usize, chains: usize, seed: u64, first_chain: u64, generator: GeneratorKind) -> Self {
        let records = vec![T::default(); chains * (2 * dim + 1)];
        Self { dim, seed, first_chain, generator, steps: 0, records, words: vec![[0; 4]; chains] }
    }

    pub fn chains(&self) -> usize {
        self.words.len()
    }

    pub fn stride(&self) -> usize {
        2 * self.dim + 1
    }

    pub fn positions(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.records.chunks_exact(self.stride()).map(|record| &record[..self.dim])
    }

    /// The positions, end to end.
    pub fn points(&self) -> Vec<f64> {
        self.positions().flatten().map(|z| z.to_f64()).collect()
    }

    /// Puts chain c at point number `(skip + c) % n` of n points.
    pub fn place(&mut self, points: &[f64], skip: u64) {
        let (count, stride) = (points.len() / self.dim, self.stride());
        let points = points.chunks_exact(self.dim).cycle().skip((skip % count as u64) as usize);
        for (record, point) in self.records.chunks_exact_mut(stride).zip(points) {
            record.iter_mut().zip(point).for_each(|(x, &value)| *x = T::from_f64(value));
        }
    }

    /// Chains in a vector: 1 where the single-chain path is faster.
    pub fn width(model: &Model<'_, T>, chains: usize) -> usize {
        let lanes = model.backend.lanes();
        if model.target.prefers_one_lane(chains, lanes) { 1 } else { lanes }
    }

    /// Takes some chains through `span`, and leaves `steps` for the caller to add to once all have
    /// been. `draws` gets natural points, as (chains, draws, dim).
    pub fn advance(
        &mut self,
        model: &Model<'_, T>,
        integrator: &Integrator<T>,
        chains: Range<usize>,
        span: Span,
        mut draws: &mut [T],
        workers: &Workers,
    ) -> Mishaps {
        let (width, stride) = (Self::width(model, self.chains()), self.stride());
        let size = workers.share(chains.len(), width);
        let records = self.records[chains.start * stride..chains.end * stride].chunks_mut(size * stride);
        let shares = records.zip(self.words[chains.clone()].chunks_mut(size)).enumerate().map(
            |(i, (records, words))| {
                let own;
                (own, draws) = std::mem::take(&mut draws).split_at_mut(words.len() * span.draws() * self.dim);
                Share {
                    model,
                    integrator,
                    one_lane: width == 1,
                    seed: self.seed,
                    generator: self.generator,
                    first_chain: self.first_chain + (chains.start + i * size) as u64,
                    done: self.steps,
                    span,
                    records,
                    words,
                    draws: own,
                }
            },
        );
        workers.map(shares, advance_share()).into_iter().fold(Mishaps::default(), Mishaps::and)
    }
}
