//! A target's value and gradient at a caller's own points.

use crate::dispatch::precision::NumbersMut;
use crate::engine::density::Density;
use crate::engine::evaluator::on_lanes;
use crate::engine::gradients::Gradients;
use crate::error::{Error, invalid};
use crate::target::erased::{AnyTarget, Target};
use ulmc_core::{Backend, Real};

/// U and ∇U at some points. See [`evaluate`].
#[derive(Debug, Clone, PartialEq)]
pub struct Evaluated<T> {
    values: Option<Vec<T>>,
    gradients: Vec<T>,
}

impl<T> Evaluated<T> {
    /// U at each point, up to a constant, if the target gives it.
    pub fn values(&self) -> Option<&[T]> {
        self.values.as_deref()
    }

    /// ∇U at each point, end to end.
    pub fn gradients(&self) -> &[T] {
        &self.gradients
    }
}

/// Evaluates a target at points that lie end to end, on this thread, with a point in each lane.
///
/// A [`Model`](crate::Model) takes points in its free coordinates, and its U includes their Jacobian.
///
/// # Errors
/// If the points are not whole.
pub fn evaluate<T: Real>(target: &dyn Target<T>, points: &[T]) -> Result<Evaluated<T>, Error> {
    let density = Density::new(AnyTarget::of(target), &[], Backend::best())?;
    let (numbers, dim) = (points.len(), density.dim());
    if numbers == 0 || !numbers.is_multiple_of(dim) {
        return Err(invalid!(
            "the points have {numbers} numbers: give {dim} for each, and at least one"
        ));
    }
    let mut gradients = vec![T::default(); numbers];
    let mut values = vec![T::default(); numbers / dim];
    let has_values = run(
        &density,
        Gradients {
            points: bytemuck::cast_slice(points),
            gradients: NumbersMut::of(&mut gradients),
            values: Some(NumbersMut::of(&mut values)),
        },
    );
    Ok(Evaluated {
        values: has_values.then_some(values),
        gradients,
    })
}

/// Not generic, so that the kernel is compiled here and not in the caller's crate.
#[inline(never)]
fn run(density: &Density<'_>, kernel: Gradients<'_>) -> bool {
    on_lanes(density, kernel)
}
