//! The bytes by which a stored state knows its model. They must not change between releases.

use crate::model::graph::index::Index;
use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::Graph;

impl Graph {
    /// A checksum of all that `roots` depend on.
    pub fn checksum(&self, roots: &[Id]) -> u64 {
        // Each node's comes from its own inputs', so nodes that nothing uses do not count.
        let mut all: Vec<u64> = Vec::with_capacity(self.count());
        let mut arguments = 0;
        for id in 0..self.count() {
            let node = &self[id];
            let mut words = vec![node.size.len as u64];
            let mut add = |ids: &[Id]| words.extend(ids.iter().map(|&id| all[id]));
            add(&node.inputs);
            if let Op::Scan(scan) = &node.op {
                add(&[&scan.states[..], &scan.items, &scan.next].concat());
            }
            if let Op::Argument { .. } = node.op {
                arguments += 1;
                words.push(arguments);
            }
            describe(&node.op, &mut words);
            all.push(checksum(&words));
        }
        checksum(&roots.iter().map(|&id| all[id]).collect::<Vec<_>>())
    }
}

/// SplitMix64's mixing, word by word. A CRC of CRCs is linear, and two uses of one array could cancel.
fn checksum(words: &[u64]) -> u64 {
    words.iter().fold(0, |state: u64, word| {
        let state = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let state = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let state = (state ^ state >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        state ^ state >> 31
    })
}

fn of_index(index: &Index) -> u64 {
    match index {
        Index::Run { start, .. } => *start as u64,
        Index::Listed(places) => places.checksum().into(),
    }
}

/// Each kind of operation has a number for good, and so does each function: its place in the enum.
fn describe(op: &Op, words: &mut Vec<u64>) {
    let (kind, detail) = match op {
        Op::Input { start } => (0, *start as u64),
        Op::Argument { .. } => (1, 0),
        Op::Constant(values) => (2, values.checksum().into()),
        Op::Fill => (3, 0),
        Op::Function(function) => (4, *function as u64),
        Op::Add => (5, 0),
        Op::Multiply => (6, 0),
        Op::Weigh => (7, 0),
        Op::LogAddExp => (8, 0),
        Op::Standardise => (9, 0),
        Op::Select => (10, 0),
        Op::Gather(index) => (11, of_index(index)),
        Op::Scatter(indices) => {
            words.extend(indices.iter().map(of_index));
            (12, 0)
        }
        Op::Largest(index) => (13, of_index(index)),
        Op::Sum => (14, 0),
        Op::Product(matrices) => (15, matrices.inner as u64),
        Op::Contraction(matrices) => (16, matrices.rows as u64),
        Op::Cholesky { .. } => (17, 0),
        Op::Solve(system) => (18, system.transposed.into()),
        Op::Linear { transposed } => (19, (*transposed).into()),
        Op::Scan(scan) => (20, scan.steps as u64),
        Op::Ratio => (21, 0),
        Op::Share => (22, 0),
    };
    words.extend([kind, detail]);
}
