//! What each node takes to compute: its operands, and the rows of the loop that can do it.

use crate::dispatch::precision::Precision;
use crate::model::graph::index::Index;
use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{Graph, MINUS_ZERO, ONE};

/// Bytes of each lane in a tile. With the widest vectors, half a dozen tiles fit the first-level cache.
const TILE_BYTES: usize = 256;

/// Rows longer than this are no tiles, and their array is cut anywhere.
const WIDEST_ROW: usize = 512;

/// Work outside any loop has one row, which is the whole array.
pub const WHOLE: usize = 1;

/// One instruction's worth of a node. A scatter has one for each of its parts, and other nodes just one.
#[derive(Debug, Clone)]
pub struct Task {
    pub node: Id,
    pub part: usize,
    pub rows: usize,
    pub operands: Vec<Operand>,
}

#[derive(Debug, Clone, Copy)]
pub struct Operand {
    pub node: Id,
    /// Whether a tile needs only its own rows of it.
    pub by_rows: bool,
}

/// A graph, and how its arrays are cut.
#[derive(Clone, Copy)]
pub struct Tiling<'a> {
    pub graph: &'a Graph,
    /// Cells in a tile. It must not depend on the back end, since it decides the order of sums.
    pub tile: usize,
}

impl<'a> Tiling<'a> {
    pub fn new(graph: &'a Graph, precision: Precision) -> Self {
        Self {
            graph,
            tile: TILE_BYTES / precision.bytes(),
        }
    }

    /// The rows of a loop over a node.
    pub fn rows(self, id: Id) -> usize {
        let size = self.graph[id].size;
        if size.len <= self.tile {
            WHOLE
        } else if size.rows == 1 || size.len / size.rows > WIDEST_ROW {
            size.len
        } else {
            size.rows
        }
    }

    /// Whether a loop over a node gives each tile of it in turn, and not a total at the end.
    pub fn is_made_by_rows(self, id: Id) -> bool {
        let node = &self.graph[id];
        let rows = self.rows(id);
        let stays = |(&part, index): (&Id, &Index)| {
            self.rows(part) == rows && index.keeps_to_rows(rows, node.size.len)
        };
        rows != WHOLE
            && match &node.op {
                Op::Fill | Op::Gather(Index::Listed(_)) => true,
                Op::Product(matrices) => matrices.rows == rows,
                Op::Scatter(indices) => node.inputs.iter().zip(indices).all(stays),
                Op::Largest(index) => stays((&node.inputs[0], index)),
                op => op.is_element_wise(),
            }
    }

    pub fn tasks(self, id: Id) -> Vec<Task> {
        let node = &self.graph[id];
        let task = |part, rows, operands: &[Id], by_rows: usize| Task {
            node: id,
            part,
            rows,
            operands: (0..operands.len())
                .map(|i| Operand {
                    node: operands[i],
                    by_rows: i < by_rows,
                })
                .collect(),
        };
        let own_rows = self.rows(id);
        let inputs = &node.inputs[..];
        vec![match &node.op {
            Op::Scatter(_) | Op::Largest(_) => {
                let of_part = |part: usize| task(part, self.rows(inputs[part]), &[inputs[part]], 1);
                return (0..inputs.len()).map(of_part).collect();
            }
            Op::Add => task(0, own_rows, &self.fused_sum(id), 3),
            Op::Multiply => task(0, own_rows, &[inputs[0], inputs[1], MINUS_ZERO], 3),
            Op::Fill => task(0, own_rows, &[inputs[0], ONE, MINUS_ZERO], 3),
            op if op.is_element_wise() => task(0, own_rows, inputs, inputs.len()),
            Op::Sum => task(0, self.rows(inputs[0]), &self.factors(inputs[0], id), 2),
            Op::Gather(index @ Index::Listed(_)) => {
                let stays = self.rows(inputs[0]) == own_rows
                    && index.keeps_to_rows(own_rows, self.graph.len(inputs[0]));
                task(0, own_rows, inputs, stays.into())
            }
            Op::Product(matrices) if matrices.rows == own_rows => task(0, own_rows, inputs, 1),
            Op::Contraction(matrices)
                if inputs
                    .iter()
                    .any(|&input| self.is_long(input, matrices.rows)) =>
            {
                task(0, matrices.rows, inputs, 2)
            }
            _ => task(0, WHOLE, inputs, 0),
        }]
    }

    /// Whether it is worth a loop of so many rows.
    fn is_long(self, id: Id, rows: usize) -> bool {
        self.rows(id) == rows && !matches!(self.graph[id].op, Op::Constant(_))
    }

    /// A node as a product of two, for its user to multiply as it goes.
    fn factors(self, id: Id, user: Id) -> [Id; 2] {
        let node = &self.graph[id];
        match node.op {
            Op::Multiply if node.scope == self.graph[user].scope => {
                [node.inputs[0], node.inputs[1]]
            }
            _ => [id, ONE],
        }
    }

    /// A sum as a·b + c, where a·b has the sum's length.
    fn fused_sum(self, id: Id) -> [Id; 3] {
        let node = &self.graph[id];
        let merit = |term: Id| {
            (
                self.graph.len(term) == node.size.len,
                self.factors(term, id)[1] != ONE,
            )
        };
        let (first, second) = (node.inputs[0], node.inputs[1]);
        let (product, addend) = if merit(first) > merit(second) {
            (first, second)
        } else {
            (second, first)
        };
        let [a, b] = self.factors(product, id);
        [a, b, addend]
    }
}
