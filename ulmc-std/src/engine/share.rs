//! One thread's share of the chains, as either kernel gets it.

use crate::dispatch::calls::Listed;
use crate::dispatch::precision::NumbersMut;
use crate::engine::dynamics::Dynamics;
use crate::engine::generator::{Generator, XoshiroState};
use crate::engine::span::Span;
use crate::engine::streams::Streams;
use std::ops::Range;
use ulmc_core::Backend;

/// How one chain is stored: its position, its velocity, then its spare Gaussian. In an exact run it is its
/// position, the gradient there, U, and the logarithm of the local scale.
#[derive(Debug, Clone, Copy)]
pub(super) struct Record {
    pub dim: usize,
    pub is_exact: bool,
}

impl Record {
    pub fn length(self) -> usize {
        self.spare() + 1 + usize::from(self.is_exact)
    }

    /// Where a chain's position is, among all the records.
    pub fn position(self, chain: usize) -> Range<usize> {
        let start = chain * self.length();
        start..start + self.dim
    }

    pub fn velocity(self, chain: usize) -> Range<usize> {
        let start = self.position(chain).end;
        start..start + self.dim
    }

    pub fn spare(self) -> usize {
        2 * self.dim
    }
}

/// Consecutive chains, and the steps that they are to take.
pub(super) struct Share<'a> {
    pub dynamics: Dynamics,
    pub streams: Streams,
    /// Steps taken before this span.
    pub done: u64,
    pub span: Span,
    pub records: NumbersMut<'a>,
    pub xoshiro_states: &'a mut [XoshiroState],
    pub draws: NumbersMut<'a>,
}

impl Share<'_> {
    /// One for each batch, after so many words of its chains' streams.
    pub fn generators<S: Listed>(
        &self,
        simd: S,
        backend: Backend,
        words: u64,
    ) -> Vec<Generator<S>> {
        let batches = self.xoshiro_states.chunks(S::LANES).enumerate();
        let resume = |(batch, states)| {
            Generator::resume(
                simd,
                backend,
                self.streams.skip(batch * S::LANES),
                words,
                states,
            )
        };
        batches.map(resume).collect()
    }
}
