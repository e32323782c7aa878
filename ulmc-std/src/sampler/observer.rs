//! Watching a run: its progress, and its draws as they come.

use super::State;
use super::settings::DEFAULT_BUDGET;
use crate::Error;
use crate::workers::Workers;
use std::ops::ControlFlow;

/// The part of a run that is under way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Tuning, with its own bias check.
    Tuning,
    /// Measuring the bias of a given step.
    CheckingBias,
    /// Steps that are discarded.
    Warmup,
    /// Steps that give draws.
    Sampling,
}

/// How far a run has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The phase.
    pub phase: Phase,
    /// Each chain's steps so far, over warm-up and sampling; its gradients in the other phases.
    pub done: u64,
    /// What `done` will reach, where that is known.
    pub total: Option<u64>,
}

impl Progress {
    pub(crate) fn new(phase: Phase, done: u64, total: Option<u64>) -> Self {
        Self { phase, done, total }
    }
}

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
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, u64, &'a [T])> + Clone + use<'a, T> {
        let (chain, draw, [_, draws, dim]) = (self.first_chain, self.first_draw, self.shape);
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

    /// Called before the first draw, with a state from which [`resume`](crate::Sampler::resume) takes
    /// all of this run's draws again. Keep it for as long as the draws could still be lost.
    fn checkpoint(&mut self, state: &State<T>) {
        let _ = state;
    }

    /// A run that tuned itself has blown up. Forget the draws so far and return `true`, and it starts
    /// again with half the step; by default it ends with the error.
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

pub(super) type Report<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// The threads and the budget of tuning or a bias check, counted in gradients for each chain.
pub(crate) struct Effort<'a> {
    pub workers: &'a Workers,
    /// Whether the budget is only the default, which a measurement that is going well may pass.
    pub is_elastic: bool,
    phase: Phase,
    budget: u64,
    spent: u64,
    report: Report<'a>,
}

impl<'a> Effort<'a> {
    pub(super) fn new(workers: &'a Workers, phase: Phase, budget: Option<u64>, report: Report<'a>) -> Self {
        Self {
            workers,
            phase,
            is_elastic: budget.is_none(),
            budget: budget.unwrap_or(DEFAULT_BUDGET),
            spent: 0,
            report,
        }
    }

    pub fn spend(&mut self, gradients: u64) -> Result<(), Error> {
        self.spent += gradients;
        if (self.report)(Progress::new(self.phase, self.spent, None)).is_break() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn left(&self) -> u64 {
        self.budget.saturating_sub(self.spent)
    }
}
