//! A listing as a target.

use crate::dispatch::calls::EitherCall;
use crate::dispatch::precision::Precision;
use crate::error::{Error, invalid};
use crate::model::built::programs::Programs;
use crate::model::built::source::Source;
use crate::model::derivative::sweep::gradient;
use crate::model::traced::listing::Listing;
use crate::target::erased::{Erased, Evaluation, Facts};
use crate::target::names::{Names, Quantity};
use crate::target::recorded::{Pass, Recorded, Workspace};
use std::{any::Any, marker::PhantomData};
use ulmc_core::Real;

/// A model whose listing gives its log density, and then its draw. Its starting points are free ones.
///
/// Another release of its library may trace it to another graph, so a stored state knows it by its gradient alone.
#[derive(Debug)]
pub struct Traced<T> {
    compiled: Compiled,
    precision: PhantomData<T>,
}

#[derive(Debug)]
struct Compiled {
    programs: Programs,
    source: Source,
    names: Names,
    centre: Vec<f64>,
}

impl<T: Real> Traced<T> {
    /// `columns` has, for each free coordinate, the place in a draw that it chiefly moves. The search for the posterior
    /// begins around `centre`.
    ///
    /// # Errors
    /// If those do not fit the listing, or the model does not fit in memory.
    pub fn new(listing: &Listing, columns: &[usize], centre: &[f64]) -> Result<Self, Error> {
        let compiled = Compiled::new(listing, columns, centre, Precision::of::<T>())?;
        Ok(Self {
            compiled,
            precision: PhantomData,
        })
    }
}

impl Compiled {
    fn new(
        listing: &Listing,
        columns: &[usize],
        centre: &[f64],
        precision: Precision,
    ) -> Result<Self, Error> {
        let (dim, draw) = (listing.dim(), listing.results.get(1..).unwrap_or_default());
        let width = listing.len(draw);
        let are_places = columns.is_sorted() && columns.last().is_some_and(|&last| last < width);
        if columns.len() != dim
            || centre.len() != dim
            || !are_places
            || listing.graph.len(listing.results[0]) != 1
        {
            return Err(invalid!(
                "the model's parts do not fit its {dim} coordinates: make it again"
            ));
        }
        let mut graph = listing.graph.clone();
        let potential = graph.negate(listing.results[0]);
        let mut both = gradient(&mut graph, potential, &listing.inputs);
        both.push(potential);
        Ok(Self {
            programs: Programs::new(&graph, dim, &both, draw, precision)?,
            source: Source {
                graph: listing.graph.clone(),
                inputs: listing.inputs.clone(),
                terms: vec![listing.results[0]],
            },
            names: Names::new(
                vec![Quantity {
                    name: "x".into(),
                    shape: vec![width],
                }],
                columns.to_vec(),
            ),
            centre: centre.to_vec(),
        })
    }
}

impl Recorded for Compiled {
    fn names(&self) -> &Names {
        &self.names
    }

    fn cells(&self) -> usize {
        self.programs.cells()
    }

    fn replay(&self, pass: Pass, call: EitherCall<'_>, workspace: &mut Workspace) {
        self.programs.replay(pass, call, workspace);
    }

    fn point_length(&self) -> usize {
        self.centre.len()
    }

    fn free_point(&self, point: &[f64]) -> Result<Vec<f64>, Error> {
        Ok(point.to_vec())
    }

    fn fault(&self, _: &[f64]) -> String {
        "the log density or its gradient is not finite".into()
    }
}

impl<T> Facts for Traced<T> {
    fn coordinates(&self) -> usize {
        self.compiled.centre.len()
    }

    fn describe(&self, _: &mut dyn FnMut(&[u8])) {}

    fn prefers_one_lane(&self, _: usize, _: usize) -> bool {
        false
    }

    fn centre(&self) -> Option<&[f64]> {
        Some(&self.compiled.centre)
    }

    fn source(&self) -> Option<&dyn Any> {
        Some(&self.compiled.source)
    }
}

impl<T: Real> Erased<T> for Traced<T> {
    fn evaluation(&self) -> Evaluation<'_, T> {
        Evaluation::Recorded(&self.compiled)
    }
}
