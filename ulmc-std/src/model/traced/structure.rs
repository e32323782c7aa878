//! Operations on whole arrays: moving numbers, sums, matrices and recurrences.

use crate::error::Error;
use crate::model::graph::index::Index;
use crate::model::graph::indexing::Part;
use crate::model::graph::node::{Id, Matrices, Scan, Size};
use crate::model::graph::store::{ONE, ZERO};
use crate::model::maths::triangular::System;
use crate::model::record::array::checked_size;
use crate::model::traced::tracer::Tracer;

impl Tracer {
    /// The numbers at some places, in a shape.
    pub fn gather(&mut self, x: Id, places: Vec<u32>, shape: &[usize]) -> Result<Id, Error> {
        Ok(self
            .graph
            .gather(x, &Index::new(places), checked_size(shape)?))
    }

    /// Zeros in a shape, with each array added at its places.
    pub fn scatter(&mut self, parts: Vec<(Id, Vec<u32>)>, shape: &[usize]) -> Result<Id, Error> {
        let parts: Vec<Part> = parts
            .into_iter()
            .map(|(values, places)| Part {
                values,
                index: Index::new(places),
            })
            .collect();
        Ok(self.graph.scatter(&parts, checked_size(shape)?))
    }

    /// The sum of all of an array.
    pub fn sum(&mut self, x: Id) -> Id {
        self.graph.sum(x)
    }

    /// For each place of a shape, the largest number that is sent there. It has no derivative.
    pub fn largest(&mut self, x: Id, places: Vec<u32>, shape: &[usize]) -> Result<Id, Error> {
        Ok(self
            .graph
            .largest(x, &Index::new(places), checked_size(shape)?))
    }

    /// The same numbers with no derivative.
    pub fn freeze(&mut self, x: Id) -> Id {
        let size = self.graph[x].size;
        if self.knowledge(x).has_slope {
            self.graph.largest(
                x,
                &Index::Run {
                    start: 0,
                    len: size.len,
                },
                size,
            )
        } else {
            x
        }
    }

    /// Of a matrix that is `rows` × `inner` and one that is `inner` × `columns`.
    pub fn product(
        &mut self,
        a: Id,
        b: Id,
        [rows, inner, columns]: [usize; 3],
    ) -> Result<Id, Error> {
        checked_size(&[rows, columns])?;
        Ok(self.graph.product(
            a,
            b,
            Matrices {
                rows,
                inner,
                columns,
            },
        ))
    }

    /// The lower factor, from the matrix's lower triangle.
    pub fn cholesky(&mut self, matrix: Id, order: usize) -> Id {
        self.graph.cholesky(matrix, order)
    }

    /// L⁻¹·`sides`, or L⁻ᵀ·`sides`, where L is the lower triangle of `lower`.
    pub fn solve(&mut self, lower: Id, sides: Id, order: usize, transposed: bool) -> Id {
        self.graph.solve(lower, sides, System { order, transposed })
    }

    /// The running sums of rows of `width`.
    pub fn running_sums(&mut self, x: Id, width: usize) -> Id {
        let start = self.graph.fill(ZERO, Size::flat(width));
        self.graph.linear([ONE, x, start])
    }

    /// Begins the body of a scan of at least one step. Returns what stands in it for each state, and then for a row of
    /// each sequence.
    pub fn open_scan(&mut self, steps: usize, starts: &[Id], sequences: &[Id]) -> Vec<Id> {
        let scope = self.graph.open_scope();
        let mut scan = Scan {
            scope,
            steps,
            ..Scan::default()
        };
        for &start in starts {
            scan.states
                .push(self.graph.argument(scope, self.graph[start].size));
        }
        for &sequence in sequences {
            let item = self
                .graph
                .argument(scope, Size::flat(self.graph.len(sequence) / steps));
            self.is_a_row_of(item, sequence);
            scan.items.push(item);
        }
        let arguments = [&scan.states[..], &scan.items].concat();
        self.open.push((scan, [starts, sequences].concat()));
        arguments
    }

    /// Ends it, with each state's next value. Returns each state after every step; given none, it drops the scan.
    pub fn close_scan(&mut self, next: &[Id]) -> Result<Vec<Id>, Error> {
        let Some((scan, given)) = self.open.pop().filter(|_| !next.is_empty()) else {
            return Ok(Vec::new());
        };
        checked_size(&[scan.steps, next.iter().map(|&id| self.graph.len(id)).sum()])?;
        Ok(self.graph.scan(
            Scan {
                next: next.to_vec(),
                ..scan
            },
            &given,
        ))
    }
}
