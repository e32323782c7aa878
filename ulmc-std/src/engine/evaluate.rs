//! A target's value and gradient at a caller's own points.

use crate::dispatch::precision::NumbersMut;
use crate::engine::density::Density;
use crate::engine::gradients::gradients_and_values;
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
    let mut gradients = points.to_vec();
    let mut values = vec![T::default(); numbers / dim];
    let has_values = gradients_and_values(
        &density,
        NumbersMut::of(&mut gradients),
        NumbersMut::of(&mut values),
    );
    Ok(Evaluated {
        values: has_values.then_some(values),
        gradients,
    })
}
