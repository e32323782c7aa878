//! Some nodes of a graph at many plain points, in f64.

use crate::dispatch::calls::{self, Call, EitherCall, Job, Listed};
use crate::dispatch::plain::filled;
use crate::dispatch::precision::Precision;
use crate::dispatch::transpose::{gather, scatter};
use crate::error::Error;
use crate::model::built::programs::ensure_room_for;
use crate::model::compile::lower::compile;
use crate::model::compile::memory::Tables;
use crate::model::graph::node::Id;
use crate::model::graph::store::Graph;
use crate::model::machine::program::Program;
use crate::model::machine::replay::replay;
use crate::target::recorded::Workspace;
use ulmc_core::Backend;

#[derive(Debug)]
pub struct Routine {
    program: Program,
    tables: Tables,
    backend: Backend,
    /// Numbers in a point, and in its results.
    dim: usize,
    columns: usize,
}

impl Routine {
    pub fn new(graph: &Graph, dim: usize, results: &[Id], backend: Backend) -> Result<Self, Error> {
        let mut tables = Tables::new(graph, Precision::Double);
        let program = compile(graph, dim, results, &mut tables);
        let columns = results.iter().map(|&id| graph.len(id)).sum();
        ensure_room_for(program.cells + columns, Precision::Double)?;
        Ok(Self {
            program,
            tables,
            backend,
            dim,
            columns,
        })
    }

    /// The results, end to end, at each of some points that lie end to end.
    pub fn at(&self, points: &[f64]) -> Vec<f64> {
        calls::on_lanes(self.backend, Batches(self, points))
    }
}

struct Batches<'a>(&'a Routine, &'a [f64]);

impl Job for Batches<'_> {
    type Output = Vec<f64>;

    fn run<S: Listed>(self, simd: S) -> Vec<f64> {
        let Self(routine, points) = self;
        let Routine { dim, columns, .. } = *routine;
        let mut results = vec![0.0; points.len() / dim * columns];
        let mut vectors = filled(simd.splat(0.0f64), dim + columns);
        let (x, out) = vectors.split_at_mut(dim);
        let mut workspace = Workspace::default();
        for (points, results) in points
            .chunks(S::LANES * dim)
            .zip(results.chunks_mut(S::LANES * columns))
        {
            gather(x, points, dim);
            let call = EitherCall::of(S::erase(Call::<f64, S> { simd, x, out }));
            replay(&routine.program, &routine.tables.all, call, &mut workspace);
            scatter(out, results, columns, 0);
        }
        results
    }
}
