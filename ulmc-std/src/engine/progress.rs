//! How far a run has come.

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

/// Hears of progress, and may cancel.
pub(crate) type Report<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;
