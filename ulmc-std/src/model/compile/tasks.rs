//! What each node takes to compute: its operands, and the rows of the loop that can do it.

use crate::dispatch::precision::Precision;
use crate::model::graph::index::Index;
use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{Graph, MINUS_ZERO, ONE};

/// An array with no more bytes than this in each lane is worked on whole.
const SHORT_BYTES: usize = 512;

/// Rows longer than this are no tiles, and their array is cut anywhere.
const WIDEST_ROW: usize = 512;

/// Work outside any loop has one row, which is the whole array.
pub const WHOLE: usize = 1;

/// One instruction's worth of a node. A scatter has one for each of its parts, and other nodes just one.
#[derive(Debug, Clone)]
pub struct Task {
    pub node: Id,
    pub part: usize,
    /// Whether it is a scatter's part that no other overlaps, among parts that leave no gap.
    pub is_copy: bool,
    pub rows: usize,
    pub operands: Vec<Operand>,
}

#[derive(Debug, Clone, Copy)]
pub struct Operand {
    pub node: Id,
    /// Whether a tile needs only its own rows of it.
    pub by_rows: bool,
    /// The gather that the task does on its way, if it reads the node through one.
    pub through: Option<Id>,
}

/// A graph, and how its arrays are cut.
#[derive(Clone, Copy)]
pub struct Tiling<'a> {
    pub graph: &'a Graph,
    /// Of a number. The cuts must not depend on the back end too, since they decide the order of sums.
    pub bytes: usize,
}

impl<'a> Tiling<'a> {
    pub fn new(graph: &'a Graph, precision: Precision) -> Self {
        Self {
            graph,
            bytes: precision.bytes(),
        }
    }

    /// The rows of a loop over a node.
    pub fn rows(self, id: Id) -> usize {
        let size = self.graph[id].size;
        if size.len * self.bytes <= SHORT_BYTES {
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
        let is_copy =
            matches!(&node.op, Op::Scatter(indices) if is_concatenation(indices, node.size.len));
        let task = |part, rows, operands: &[Id], by_rows: usize| Task {
            node: id,
            part,
            is_copy,
            rows,
            operands: (0..operands.len())
                .map(|i| Operand {
                    node: operands[i],
                    by_rows: i < by_rows,
                    through: None,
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
            Op::Add => self.gathering(task(0, own_rows, &self.fused_sum(id), 3)),
            Op::Standardise if let Some([a, b, c]) = self.regression(id) => {
                self.gathering(task(0, own_rows, &[inputs[0], inputs[2], a, b, c], 5))
            }
            Op::Multiply => task(0, own_rows, &[inputs[0], inputs[1], MINUS_ZERO], 3),
            Op::Fill => task(0, own_rows, &[inputs[0], ONE, MINUS_ZERO], 3),
            op if op.is_element_wise() => task(0, own_rows, inputs, inputs.len()),
            Op::Sum if let Some(terms) = self.inputs_of(Op::LogAddExp, inputs[0], id) => {
                task(0, self.rows(inputs[0]), terms, 3)
            }
            Op::Sum => task(0, self.rows(inputs[0]), &self.factors(inputs[0], id), 2),
            Op::Gather(Index::Listed(_)) => task(
                0,
                own_rows,
                inputs,
                self.gathers_by_rows(id, own_rows).into(),
            ),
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

    fn gathers_by_rows(self, id: Id, rows: usize) -> bool {
        let node = &self.graph[id];
        let source = node.inputs[0];
        self.rows(source) == rows
            && matches!(&node.op, Op::Gather(index) if index.keeps_to_rows(rows, self.graph.len(source)))
    }

    /// A node's inputs, if it is this operation and its user may do it on its way.
    fn inputs_of(self, op: Op, id: Id, user: Id) -> Option<&'a [Id]> {
        let node = &self.graph[id];
        (node.op == op && node.scope == self.graph[user].scope).then_some(&node.inputs)
    }

    fn is_gather(self, id: Id, user: Id) -> bool {
        let node = &self.graph[id];
        matches!(node.op, Op::Gather(Index::Listed(_))) && node.scope == self.graph[user].scope
    }

    /// A node as a product of two.
    fn factors(self, id: Id, user: Id) -> [Id; 2] {
        self.inputs_of(Op::Multiply, id, user)
            .map_or([id, ONE], |inputs| [inputs[0], inputs[1]])
    }

    /// A sum as a·b + c, where a·b has the sum's length.
    fn fused_sum(self, id: Id) -> [Id; 3] {
        let node = &self.graph[id];
        let merit = |term: Id| {
            (
                self.graph.len(term) == node.size.len,
                self.factors(term, id)[1] != ONE,
                !self.is_gather(term, id),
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

    /// The feature, slope and intercept, if a node standardises data around a line in data.
    fn regression(self, id: Id) -> Option<[Id; 3]> {
        let (response, centre) = (self.graph[id].inputs[0], self.graph[id].inputs[1]);
        self.inputs_of(Op::Add, centre, id)?;
        let is_table =
            |id: Id| matches!(self.graph[id].op, Op::Constant(_)) && self.graph.len(id) > 1;
        let [a, b, intercept] = self.fused_sum(centre);
        let (feature, slope) = if is_table(a) { (a, b) } else { (b, a) };
        (is_table(response) && is_table(feature) && self.graph.len(slope) == 1)
            .then_some([feature, slope, intercept])
    }

    /// Has a task gather its last operand, which is an addend, on its way.
    fn gathering(self, mut task: Task) -> Task {
        if let Some(addend) = task.operands.last_mut()
            && self.is_gather(addend.node, task.node)
        {
            *addend = Operand {
                node: self.graph[addend.node].inputs[0],
                by_rows: self.gathers_by_rows(addend.node, task.rows),
                through: Some(addend.node),
            };
        }
        task
    }
}

/// Whether the indices fill an array of `len` end to end.
fn is_concatenation(indices: &[Index], len: usize) -> bool {
    let follows = |end: usize, index: &Index| match *index {
        Index::Run { start, len } if start == end => Some(end + len),
        _ => None,
    };
    indices.iter().try_fold(0, follows) == Some(len)
}
