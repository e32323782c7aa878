//! The programs of a model's passes.

use crate::dispatch::calls::EitherCall;
use crate::dispatch::precision::Precision;
use crate::error::Error;
use crate::model::compile::lower::compile;
use crate::model::compile::memory::Tables;
use crate::model::graph::node::Id;
use crate::model::graph::store::Graph;
use crate::model::machine::program::Program;
use crate::model::machine::replay::replay;
use crate::system::memory::ensure_memory;
use crate::target::recorded::{Pass, Workspace};
use ulmc_core::Backend;

/// One for each [`Pass`], with their data.
#[derive(Debug)]
pub struct Programs {
    tables: Tables,
    passes: [Program; 3],
}

impl Programs {
    /// `both` has the nodes of ∇U and then that of U.
    pub fn new(
        graph: &Graph,
        dim: usize,
        both: &[Id],
        draw: &[Id],
        precision: Precision,
    ) -> Result<Self, Error> {
        let mut tables = Tables::new(graph, precision);
        let results = [&both[..both.len() - 1], both, draw];
        let passes = results.map(|results| compile(graph, dim, results, &mut tables));
        let programs = Self { tables, passes };
        ensure_room_for(programs.cells(), precision)?;
        Ok(programs)
    }

    pub fn precision(&self) -> Precision {
        self.tables.precision()
    }

    /// Vectors in the workspaces of all the passes.
    pub fn cells(&self) -> usize {
        self.passes.iter().map(|program| program.cells).sum()
    }

    pub fn replay(&self, pass: Pass, call: EitherCall<'_>, workspace: &mut Workspace) {
        replay(
            &self.passes[pass as usize],
            &self.tables.all,
            call,
            workspace,
        );
    }
}

/// Refuses a workspace that does not fit in memory.
pub fn ensure_room_for(cells: usize, precision: Precision) -> Result<(), Error> {
    let bytes = (Backend::best().lanes() * precision.bytes()) as f64;
    ensure_memory(bytes * cells as f64, |_| {
        "the model needs long arrays whole, for each chain in a vector: give it smaller ones".into()
    })
}
