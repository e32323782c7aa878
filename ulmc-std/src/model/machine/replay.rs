//! A program as the answer to a call: its points in, and its results out.

use crate::dispatch::calls::{Answer, Call, EitherCall, Listed};
use crate::dispatch::plain::filled;
use crate::model::machine::program::{Preset, Program, Table};
use crate::model::machine::run::run;
use crate::target::recorded::Workspace;
use std::cell::Cell;
use ulmc_core::internal::Isa;
use ulmc_core::{Real, Simd, Vector};

pub fn replay(
    program: &Program,
    tables: &[Table],
    call: EitherCall<'_>,
    workspace: &mut Workspace,
) {
    let replay = Replay {
        program,
        tables,
        workspace,
    };
    match call {
        EitherCall::Single(call) => call.pass_to(replay),
        EitherCall::Double(call) => call.pass_to(replay),
    }
}

struct Replay<'a> {
    program: &'a Program,
    tables: &'a [Table],
    workspace: &'a mut Workspace,
}

impl<T: Real> Answer<T> for Replay<'_> {
    /// One chain runs in a full vector, so that the kernels are not compiled again for it.
    fn answer<S: Listed>(self, Call { simd, x, out }: Call<'_, T, S>) {
        let Self {
            program,
            tables,
            workspace,
        } = self;
        let full = simd.full();
        let cells = cells::<T, S::Full>(full, program, tables, workspace);
        full.enter(
            #[inline(always)]
            || {
                for (cell, &x) in cells.iter().zip(x) {
                    cell.set(simd.widen::<T>(x));
                }
                if let Some(Preset { table, start }) = program.fed {
                    for (cell, &value) in cells[start..].iter().zip(tables[table].typed::<T>()) {
                        cell.set(full.splat(value));
                    }
                }
            },
        );
        run(&program.stages, cells, tables);
        full.enter(
            #[inline(always)]
            || {
                let mut done = 0;
                for result in &program.results {
                    for (out, cell) in out[done..].iter_mut().zip(&cells[result.clone()]) {
                        *out = simd.narrow::<T>(cell.get());
                    }
                    done += result.len();
                }
            },
        );
    }
}

/// The workspace's cells, which the first call makes.
#[inline(never)]
fn cells<'a, T: Real, S: Simd>(
    simd: S,
    program: &Program,
    tables: &[Table],
    workspace: &'a mut Workspace,
) -> &'a [Cell<Vector<T, S>>] {
    let cells: &mut Vec<_> = workspace.get_or_make(|| {
        let mut cells = filled(simd.splat(T::default()), program.cells);
        for preset in &program.presets {
            for (cell, &value) in cells[preset.start..]
                .iter_mut()
                .zip(tables[preset.table].typed::<T>())
            {
                *cell = simd.splat(value);
            }
        }
        cells
    });
    Cell::from_mut(&mut cells[..]).as_slice_of_cells()
}
