//! A listing's results at many points, with no gradient.

use crate::error::{Error, invalid};
use crate::model::built::routine::Routine;
use crate::model::traced::listing::Listing;
use crate::system::memory::ensure_memory;
use ulmc_core::Backend;

impl Listing {
    /// Its results, end to end, at each of some points that lie end to end.
    ///
    /// # Errors
    /// If the points are not whole, or the results do not fit in memory.
    pub fn evaluate(&self, points: &[f64]) -> Result<Vec<f64>, Error> {
        let (dim, columns) = (self.dim(), self.len(&self.results));
        if dim == 0 || columns == 0 || !points.len().is_multiple_of(dim) {
            return Err(invalid!(
                "the points have {} numbers: give {dim} for each",
                points.len()
            ));
        }
        let count = points.len() / dim;
        ensure_memory(count as f64 * (columns * size_of::<f64>()) as f64, |_| {
            "ask for fewer draws".into()
        })?;
        Ok(Routine::new(&self.graph, dim, &self.results, Backend::best())?.at(points))
    }
}
