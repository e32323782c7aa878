//! Watching a run: its progress, and its draws as they come.

use crate::engine::progress::Progress;
use crate::sampler::state::State;
use std::ops::ControlFlow;

/// Consecutive draws of consecutive chains. Each chain's draws arrive in order; how they are cut
/// into blocks varies from run to run.
#[derive(Debug, Clone, Copy)]
pub struct Block<'a, T> {
    pub(super) first_chain: usize,
    pub(super) first_draw: u64,
    pub(super) shape: [usize; 3],
    pub(super) values: &'a [T],
}

impl<'a, T> Block<'a, T> {
    /// The index of its first chain in this run, from 0.
    pub fn first_chain(&self) -> usize {
        self.first_chain
    }

    /// The index of its first draw in this run, from 0.
    pub fn first_draw(&self) -> u64 {
        self.first_draw
    }

    /// The numbers of chains, of draws in each, and of coordinates.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The values, in the order (chains, draws, dim).
    pub fn as_slice(&self) -> &'a [T] {
        self.values
    }

    /// Each draw, after its chain's index and its own.
    pub fn iter(
        &self,
    ) -> impl ExactSizeIterator<Item = (usize, u64, &'a [T])> + Clone + use<'a, T> {
        let Self {
            first_chain: chain,
            first_draw: draw,
            shape: [_, draws, dim],
            ..
        } = *self;
        self.values
            .chunks_exact(dim)
            .enumerate()
            .map(move |(i, x)| (chain + i / draws, draw + (i % draws) as u64, x))
    }
}

/// Watches a run, on the thread that started it. `Break` from either callback cancels the run, once
/// every chain has caught up.
pub trait Observer<T> {
    /// Called some ten times a second.
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        let _ = progress;
        ControlFlow::Continue(())
    }

    /// Called with every draw, once.
    fn draws(&mut self, block: Block<'_, T>) -> ControlFlow<()> {
        let _ = block;
        ControlFlow::Continue(())
    }

    /// Called for each exact trajectory that diverged after warm-up, with the indices in this run of its chain and of the
    /// draw that it was on the way to.
    fn diverged(&mut self, chain: usize, draw: u64) {
        let _ = (chain, draw);
    }

    /// Called before the first draw, with a state from which [`resume`](crate::Sampler::resume) takes
    /// all of this run's draws again. Keep it for as long as the draws could still be lost.
    fn checkpoint(&mut self, state: &State<T>) {
        let _ = state;
    }

    /// A run that tuned itself has blown up, or thrown chains far out. Forget the draws so far and return `true`, and it
    /// starts again more carefully. By default it ends with the error, or with a warning.
    fn restart(&mut self) -> bool {
        false
    }
}

pub(super) struct OnProgress<F>(pub F);

impl<T, F: FnMut(Progress) -> ControlFlow<()>> Observer<T> for OnProgress<F> {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self.0(progress)
    }

    fn restart(&mut self) -> bool {
        true
    }
}

pub(super) struct OnDraws<F>(pub F);

impl<T, F: FnMut(Block<'_, T>) -> ControlFlow<()>> Observer<T> for OnDraws<F> {
    fn draws(&mut self, block: Block<'_, T>) -> ControlFlow<()> {
        self.0(block)
    }
}
