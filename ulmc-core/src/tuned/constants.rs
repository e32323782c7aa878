//! A tuning, as Rust constants hold it.

use crate::frame::transform::Transform;
use crate::tuned::kernel::Kernel;
use crate::tuned::{moments, view};

/// The numbers of a tuning, in the precision that it was made in.
#[derive(Debug, Clone, Copy, PartialEq)]
#[expect(missing_docs, reason = "it is hidden from the API")]
pub struct Constants<T: 'static> {
    pub step_size: f64,
    pub friction: f64,
    pub alpha: f64,
    pub warmup: u64,
    pub thin: u64,
    /// A gradient that is longer than this, in the chains' coordinates, is shortened to it.
    pub steepest: Option<T>,
    pub transform: Transform<'static, T>,
    /// Points in the chains' coordinates, end to end. Chains take them in turn.
    pub starts: &'static [T],
}

/// A desktop's tuning as a constant, for a [`TunedBatch`](crate::TunedBatch): the bounds, the preconditioner, the
/// kernel `K` with its step, and starting points.
///
/// `ulmc export` or `Tuning::to_rust` writes one, and every later release compiles what they wrote.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuned<T: 'static, K> {
    pub(super) kernel: K,
    pub(super) constants: Constants<T>,
}

impl<T, K: Kernel> Tuned<T, K> {
    /// The number of coordinates.
    pub const fn dim(&self) -> usize {
        self.constants.transform.shift.len()
    }

    /// The vectors that a batch's buffer must have.
    pub const fn buffer_length(&self) -> usize {
        self.state_length() + self.view_length() + moments::ROWS * self.dim()
    }

    pub(super) const fn state_length(&self) -> usize {
        K::ROWS * self.dim() + K::EXTRA
    }

    pub(super) const fn view_length(&self) -> usize {
        view::length(&self.constants.transform)
    }
}

/// Joins a kernel to its numbers.
///
/// # Panics
/// If there is no whole starting point. In a constant, that stops the build.
pub const fn tuned<T, K: Kernel>(kernel: K, constants: Constants<T>) -> Tuned<T, K> {
    let (dim, numbers) = (constants.transform.shift.len(), constants.starts.len());
    assert!(
        numbers > 0 && numbers.is_multiple_of(dim),
        "these constants were changed: export the tuning again"
    );
    Tuned { kernel, constants }
}
