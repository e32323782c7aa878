//! A model that is ready to sample.

use crate::dispatch::precision::{Precision, rounded, widened};
use crate::error::Error;
use crate::model::built::compiled::Compiled;
use crate::model::record::builder::ModelBuilder;
use crate::target::erased::{AnyTarget, Erased, Evaluation, Facts};
use crate::target::recorded::Recorded;
use std::{any::Any, fmt, marker::PhantomData, sync::Arc};
use ulmc_core::Real;
use ulmc_core::internal::length;

/// A [`Target`](crate::Target) that was written as a log density, with a [`ModelBuilder`].
///
/// Its chains move in free coordinates, which no constraint binds. Starting points, draws, summaries and
/// warnings are all on the parameters' own scales. A clone shares the data.
#[derive(Clone)]
pub struct Model<T = f64> {
    compiled: Arc<Compiled>,
    precision: PhantomData<T>,
}

impl ModelBuilder {
    /// Simplifies and differentiates what has been recorded, for `f32` or `f64`.
    ///
    /// # Errors
    /// The first mistake that was made, by the name of its parameter or data.
    pub fn build<T: Real>(&self) -> Result<Model<T>, Error> {
        let compiled = Compiled::new(&self.recording.borrow(), Precision::of::<T>())?;
        Ok(Model {
            compiled: Arc::new(compiled),
            precision: PhantomData,
        })
    }
}

impl<T: Real> Model<T> {
    /// The number of free coordinates. A simplex has one fewer than it has numbers.
    pub fn dim(&self) -> usize {
        self.compiled.dim
    }

    /// The name of each number of a draw, such as `tau` and `alpha[3]`, where indices count from 1: first
    /// the parameters, in the order of their declaration, and then the derived quantities.
    pub fn names(&self) -> Vec<String> {
        let names = self.compiled.names();
        names.labels(names.count().unwrap_or_default())
    }

    /// The draw at a point in free coordinates, which is what [`evaluate`](crate::evaluate) takes.
    ///
    /// # Errors
    /// If its length is not [`dim`](Self::dim).
    pub fn constrain(&self, free: &[T]) -> Result<Vec<T>, Error> {
        length("the free point", free.len(), self.dim())?;
        Ok(rounded(&AnyTarget::of(self).plain_draw(&widened(free))))
    }

    /// The free coordinates of the parameters' numbers, given as a draw has them.
    ///
    /// # Errors
    /// If their count is wrong, or one is outside its constraint.
    pub fn unconstrain(&self, parameters: &[T]) -> Result<Vec<T>, Error> {
        length("the point", parameters.len(), self.compiled.point_length())?;
        Ok(rounded(&self.compiled.free_point(&widened(parameters))?))
    }

    /// The bytes of scratch memory that a thread takes for each lane of its vectors.
    pub fn scratch_bytes(&self) -> usize {
        self.compiled.cells() * size_of::<T>()
    }
}

impl<T> fmt::Debug for Model<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Model")
            .field("dim", &self.compiled.dim)
            .finish_non_exhaustive()
    }
}

impl<T> Facts for Model<T> {
    fn coordinates(&self) -> usize {
        self.compiled.dim
    }

    fn describe(&self, write: &mut dyn FnMut(&[u8])) {
        write(b"model");
        write(&self.compiled.checksum.to_le_bytes());
    }

    fn prefers_one_lane(&self, _: usize, _: usize) -> bool {
        false
    }

    fn source(&self) -> Option<&dyn Any> {
        Some(&self.compiled.source)
    }
}

impl<T: Real> Erased<T> for Model<T> {
    fn evaluation(&self) -> Evaluation<'_, T> {
        Evaluation::Recorded(&*self.compiled)
    }
}
