//! The derivative of U in a node, and how its pieces add up.

use crate::model::graph::index::Index;
use crate::model::graph::indexing::Part;
use crate::model::graph::node::{Id, Op, Size};
use crate::model::graph::store::{Graph, ONE};

/// `factor` times `values`. The factor is one number, and is applied last: after a sum over many rows,
/// that is one multiplication.
#[derive(Debug, Clone, Copy)]
pub struct Adjoint {
    pub factor: Id,
    pub values: Id,
    /// Whether it came through a selection. Its zeros then stay zeros, whatever multiplies them.
    pub is_masked: bool,
}

/// What one use of a node adds to its adjoint: everywhere, or at some places.
#[derive(Debug, Clone)]
pub struct Piece {
    pub adjoint: Adjoint,
    pub index: Option<Index>,
}

impl Adjoint {
    pub fn new(values: Id) -> Self {
        Self {
            factor: ONE,
            values,
            is_masked: false,
        }
    }

    pub fn with(self, values: Id) -> Self {
        Self { values, ..self }
    }

    pub fn masked(self) -> Self {
        Self {
            is_masked: true,
            ..self
        }
    }

    pub fn applied(self, graph: &mut Graph) -> Id {
        graph.multiply(self.factor, self.values)
    }

    /// Times a partial derivative.
    #[inline(never)]
    pub fn times(self, graph: &mut Graph, partial: Id) -> Self {
        let is_finite = graph.data(partial).is_some() && graph[partial].interval.is_finite();
        let single = graph.unfilled(partial);
        if self.is_masked && !is_finite {
            self.with(graph.map(Op::Weigh, &[self.values, partial]))
        } else if graph.len(single) == 1 {
            Self {
                factor: graph.multiply(self.factor, single),
                ..self
            }
        } else {
            self.with(graph.multiply(self.values, partial))
        }
    }

    pub fn scaled(self, graph: &mut Graph, factor: f64) -> Self {
        Self {
            factor: graph.scale(factor, self.factor),
            ..self
        }
    }

    /// The total of some pieces, for a node of `size`.
    pub fn total(graph: &mut Graph, pieces: &[Piece], size: Size) -> Self {
        let mut whole: Vec<Self> = Vec::new();
        let mut placed = Vec::new();
        for Piece { adjoint, index } in pieces {
            match (index, whole.last_mut()) {
                (Some(index), _) => placed.push((*adjoint, index)),
                (None, Some(last)) if last.values == adjoint.values => {
                    last.factor = graph.add(last.factor, adjoint.factor);
                }
                (None, _) => whole.push(*adjoint),
            }
        }
        whole.extend(scattered(graph, &placed, size));
        // A sum is cheapest if it starts with what needs no multiplying.
        let factor = shared_factor(whole.iter());
        let first = whole.iter().position(|adjoint| adjoint.factor == factor);
        whole.swap(0, first.unwrap_or(0));
        let mut values = whole[0].without(graph, factor);
        for adjoint in &whole[1..] {
            let more = adjoint.without(graph, factor);
            values = graph.add(values, more);
        }
        // One use outside a selection is enough for a NaN there to count.
        let is_masked = pieces.iter().all(|piece| piece.adjoint.is_masked);
        Self {
            factor,
            values,
            is_masked,
        }
    }

    /// Its value, less a factor that is either its own or 1.
    fn without(self, graph: &mut Graph, factor: Id) -> Id {
        if self.factor == factor {
            self.values
        } else {
            self.applied(graph)
        }
    }
}

/// The factor that they all have, or else 1.
fn shared_factor<'a>(mut adjoints: impl Iterator<Item = &'a Adjoint>) -> Id {
    let first = adjoints.next().map_or(ONE, |adjoint| adjoint.factor);
    if adjoints.all(|adjoint| adjoint.factor == first) {
        first
    } else {
        ONE
    }
}

/// One scatter for all the pieces that have places, however many there are.
fn scattered(graph: &mut Graph, placed: &[(Adjoint, &Index)], size: Size) -> Option<Adjoint> {
    let (first, _) = placed.first()?;
    let factor = shared_factor(placed.iter().map(|(adjoint, _)| adjoint));
    let mut parts = Vec::new();
    for &(adjoint, index) in placed {
        parts.push(Part {
            values: adjoint.without(graph, factor),
            index: index.clone(),
        });
    }
    Some(Adjoint {
        factor,
        values: graph.scatter(&parts, size),
        ..*first
    })
}
