//! A listing's results at many points, with no gradient.

use crate::dispatch::calls::{self, Call, EitherCall, Job, Listed};
use crate::dispatch::precision::Precision;
use crate::dispatch::transpose::{gather, scatter};
use crate::error::{Error, invalid};
use crate::model::built::programs::ensure_room_for;
use crate::model::compile::lower::compile;
use crate::model::compile::memory::Tables;
use crate::model::machine::program::Program;
use crate::model::machine::replay::replay;
use crate::model::traced::listing::Listing;
use crate::system::memory::ensure_memory;
use crate::target::recorded::Workspace;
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
        let mut tables = Tables::new(&self.graph, Precision::Double);
        let program = compile(&self.graph, dim, &self.results, &mut tables);
        ensure_room_for(program.cells + columns, Precision::Double)?;
        let batches = Batches {
            program,
            tables,
            dim,
            columns,
            points,
        };
        Ok(calls::on_lanes(Backend::best(), batches))
    }
}

struct Batches<'a> {
    program: Program,
    tables: Tables,
    dim: usize,
    columns: usize,
    points: &'a [f64],
}

impl Job for Batches<'_> {
    type Output = Vec<f64>;

    fn run<S: Listed>(self, simd: S) -> Vec<f64> {
        let Self { dim, columns, .. } = self;
        let mut results = vec![0.0; self.points.len() / dim * columns];
        let mut vectors = vec![simd.splat(0.0f64); dim + columns];
        let (x, out) = vectors.split_at_mut(dim);
        let mut workspace = Workspace::default();
        for (points, results) in self
            .points
            .chunks(S::LANES * dim)
            .zip(results.chunks_mut(S::LANES * columns))
        {
            gather(x, points, dim);
            let call = EitherCall::of(S::erase(Call::<f64, S> { simd, x, out }));
            replay(&self.program, &self.tables.all, call, &mut workspace);
            scatter(out, results, columns, 0);
        }
        results
    }
}
