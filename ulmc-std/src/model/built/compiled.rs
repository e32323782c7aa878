//! A model's programs, in a precision that is a value.

use crate::dispatch::calls::EitherCall;
use crate::dispatch::precision::Precision;
use crate::error::Error;
use crate::model::built::checks::check;
use crate::model::built::programs::Programs;
use crate::model::built::source::Source;
use crate::model::built::unconstrain::{Bounds, unconstrain};
use crate::model::compile::lower::compile;
use crate::model::compile::memory::Tables;
use crate::model::derivative::sweep::gradient;
use crate::model::graph::node::Id;
use crate::model::graph::store::{Graph, ZERO};
use crate::model::machine::replay::replay;
use crate::model::record::array::{Array, Space};
use crate::model::record::parameters::below_diagonal;
use crate::model::record::recording::{Parameter, Recording, Term};

use crate::target::names::{Names, Quantity};
use crate::target::recorded::{Pass, Recorded, Workspace, plain_call};

#[derive(Debug)]
pub struct Compiled {
    pub dim: usize,
    pub checksum: u64,
    names: Names,
    programs: Programs,
    /// These are kept to turn starting points into free ones, to find the term that is at fault, and for minibatches.
    pub source: Source,
    parameters: Vec<Parameter>,
    terms: Vec<Term>,
}

/// The nodes of ∇U, parameter by parameter, and then that of U.
fn differentiate(graph: &mut Graph, terms: &[Term], parameters: &[Parameter]) -> Vec<Id> {
    let log_density = terms
        .iter()
        .fold(ZERO, |sum, term| graph.add(sum, term.value));
    let potential = graph.negate(log_density);
    let inputs: Vec<Id> = parameters.iter().map(|parameter| parameter.input).collect();
    let mut results = gradient(graph, potential, &inputs);
    results.push(potential);
    results
}

impl Compiled {
    pub fn new(recording: &Recording, precision: Precision) -> Result<Self, Error> {
        check(recording, precision)?;
        let Recording {
            dim,
            parameters,
            terms,
            derived,
            ..
        } = recording;
        let reported: Vec<&Array> = parameters
            .iter()
            .map(|parameter| &parameter.array)
            .chain(derived)
            .collect();
        let quantities: Vec<Id> = reported.iter().map(|array| array.node).collect();
        let roots: Vec<Id> = terms
            .iter()
            .map(|term| term.value)
            .chain(quantities.clone())
            .collect();

        let mut graph = recording.graph.clone();
        let both = differentiate(&mut graph, terms, parameters);
        let programs = Programs::new(&graph, *dim, &both, &quantities, precision)?;
        let bounds = parameters
            .iter()
            .flat_map(|parameter| [parameter.low, parameter.high])
            .flatten();
        graph.keep_only(&roots.iter().copied().chain(bounds).collect::<Vec<_>>());
        Ok(Self {
            dim: *dim,
            checksum: recording.graph.checksum(&roots),
            names: names(&reported, parameters),
            programs,
            source: Source {
                graph,
                inputs: parameters.iter().map(|parameter| parameter.input).collect(),
                terms: terms.iter().map(|term| term.value).collect(),
            },
            parameters: parameters.clone(),
            terms: terms.clone(),
        })
    }

    /// Some nodes of a graph at one free point, end to end. It compiles them, and so is slow.
    fn evaluate(
        &self,
        graph: &Graph,
        nodes: &[Id],
        free: &[f64],
        precision: Precision,
    ) -> Vec<f64> {
        let mut tables = Tables::new(graph, precision);
        let program = compile(graph, self.dim, nodes, &mut tables);
        let len = nodes.iter().map(|&id| graph.len(id)).sum();
        plain_call(precision, free, len, &mut |call| {
            replay(&program, &tables.all, call, &mut Workspace::default())
        })
    }
}

fn names(reported: &[&Array], parameters: &[Parameter]) -> Names {
    let mut quantities = Vec::new();
    for array in reported {
        quantities.push(Quantity {
            name: array.label.names[0].clone(),
            shape: array.shape.clone(),
        });
    }
    let mut columns = Vec::new();
    let mut start = 0;
    for Parameter { array, space, .. } in parameters {
        let width = array.shape.last().copied().unwrap_or(1);
        let mut add = |place: usize| columns.push(start + place);
        match space {
            Space::Simplex => (0..array.len())
                .filter(|place| (place + 1) % width != 0)
                .for_each(add),
            Space::CholeskyCorr => below_diagonal(width)
                .listed()
                .iter()
                .for_each(|&place| add(place as usize)),
            _ => (0..array.len()).for_each(add),
        }
        start += array.len();
    }
    Names::new(quantities, columns)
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
        self.parameters
            .iter()
            .map(|parameter| parameter.array.len())
            .sum()
    }

    fn free_point(&self, mut point: &[f64]) -> Result<Vec<f64>, Error> {
        let mut free = vec![0.0; self.dim];
        let mut done = 0;
        for parameter in &self.parameters {
            let len = parameter.array.len();
            // A bound depends only on the parameters before it, which are done.
            let [low, high] = [parameter.low, parameter.high].map(|bound| {
                let bound = bound?;
                let data = self.source.graph.data(bound).map(|data| data.to_vec(len));
                Some(data.unwrap_or_else(|| {
                    self.evaluate(&self.source.graph, &[bound], &free, Precision::Double)
                }))
            });
            let own = &mut free[done..][..self.source.graph.len(parameter.input)];
            unconstrain(parameter, &point[..len], &Bounds { low, high }, own)?;
            done += own.len();
            point = &point[len..];
        }
        Ok(free)
    }

    fn fault(&self, free: &[f64]) -> String {
        let results_up_to = |count: usize| {
            let mut graph = self.source.graph.clone();
            let nodes = differentiate(&mut graph, &self.terms[..count], &self.parameters);
            self.evaluate(&graph, &nodes, free, self.programs.precision())
        };
        let counts: Vec<usize> = (1..self.terms.len()).collect();
        let sound =
            counts.partition_point(|&count| results_up_to(count).iter().all(|x| x.is_finite()));
        let Some(term) = self.terms.get(sound) else {
            return "the log density is not finite".into();
        };
        let results = results_up_to(sound + 1);
        match results.iter().rposition(|x| !x.is_finite()) {
            Some(coordinate) if coordinate < self.dim => {
                let name = self.names.label(self.names.column_of(coordinate));
                format!(
                    "the gradient of {} is {} in `{name}`",
                    term.description, -results[coordinate]
                )
            }
            _ => format!("{} is {}", term.description, -results[self.dim]),
        }
    }
}
