//! The order of the work: which nodes are stored, and which tasks share a loop.

use crate::model::compile::tasks::{Operand, Task, Tiling, WHOLE};
use crate::model::graph::node::{Id, Scope};
use std::collections::BTreeSet;

/// Tasks that run together, in order: in one loop, or one after another on whole arrays.
pub struct Group {
    pub rows: usize,
    pub tasks: Vec<Task>,
}

pub struct Schedule {
    pub groups: Vec<Group>,
    entries: Vec<Entry>,
}

#[derive(Clone, Default)]
struct Entry {
    is_needed: bool,
    /// A node that is not stored has only a tile at a time, and every loop that needs it computes it.
    is_stored: bool,
    is_made_by_rows: bool,
    tasks: Vec<Task>,
    /// The first round in which its own loop has it, and in which anything else does. A round does the
    /// work on whole arrays, then its loops.
    in_loop: usize,
    finished: usize,
}

/// Where a stored node's task goes. They run in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    round: usize,
    rows: usize,
    node: Id,
    part: usize,
}

impl Schedule {
    /// For the nodes of a scope that `results` need. Those of the scopes around it are already stored.
    pub fn new(tiling: Tiling<'_>, scope: Scope, results: &[Id]) -> Self {
        let mut schedule = Self {
            groups: Vec::new(),
            entries: vec![Entry::default(); tiling.graph.count()],
        };
        schedule.choose_what_to_store(tiling, scope, results);
        let mut slots = schedule.assign_rounds();
        slots.sort_unstable();
        for slots in slots.chunk_by(|a, b| (a.round, a.rows) == (b.round, b.rows)) {
            schedule.groups.push(schedule.group(slots));
        }
        schedule
    }

    pub fn is_stored(&self, id: Id) -> bool {
        self.entries[id].is_stored
    }

    fn choose_what_to_store(&mut self, tiling: Tiling<'_>, scope: Scope, results: &[Id]) {
        for &result in results {
            self.entries[result].is_needed = true;
            self.entries[result].is_stored = true;
        }
        for id in (0..self.entries.len()).rev() {
            let node = &tiling.graph[id];
            if !self.entries[id].is_needed || node.inputs.is_empty() || node.scope != scope {
                self.entries[id].is_stored = true;
                continue;
            }
            let tasks = tiling.tasks(id);
            for task in &tasks {
                for operand in &task.operands {
                    let entry = &mut self.entries[operand.node];
                    entry.is_needed = true;
                    entry.is_stored |= !operand.by_rows || tiling.rows(operand.node) != task.rows;
                }
            }
            let entry = &mut self.entries[id];
            entry.tasks = tasks;
            entry.is_made_by_rows = tiling.is_made_by_rows(id);
            entry.is_stored |= !entry.is_made_by_rows;
        }
    }

    /// Each task goes in the first round that has its operands.
    fn assign_rounds(&mut self) -> Vec<Slot> {
        let mut slots = Vec::new();
        for node in 0..self.entries.len() {
            let entry = &self.entries[node];
            let (mut in_loop, mut finished) = (0, 0);
            for &Task {
                rows,
                part,
                ref operands,
                ..
            } in &entry.tasks
            {
                let round = operands
                    .iter()
                    .map(|&operand| self.ready(operand, rows))
                    .max()
                    .unwrap_or(0);
                in_loop = in_loop.max(round);
                finished = finished.max(round + usize::from(rows != WHOLE));
                if entry.is_stored {
                    slots.push(Slot {
                        round,
                        rows,
                        node,
                        part,
                    });
                }
            }
            self.entries[node].in_loop = in_loop;
            self.entries[node].finished = finished;
        }
        slots
    }

    fn ready(&self, operand: Operand, rows: usize) -> usize {
        let entry = &self.entries[operand.node];
        let can_share_a_loop =
            operand.by_rows && entry.is_made_by_rows && entry.tasks[0].rows == rows;
        if can_share_a_loop {
            entry.in_loop
        } else {
            entry.finished
        }
    }

    /// The slots' tasks, and those of the unstored nodes that they need.
    fn group(&self, slots: &[Slot]) -> Group {
        let mut waiting = BTreeSet::new();
        for slot in slots {
            waiting.insert(slot.node);
        }
        let mut tasks = Vec::new();
        while let Some(node) = waiting.pop_last() {
            let entry = &self.entries[node];
            for task in entry.tasks.iter().rev() {
                let slot = Slot {
                    node,
                    part: task.part,
                    ..slots[0]
                };
                if !entry.is_stored || slots.binary_search(&slot).is_ok() {
                    let unstored = task
                        .operands
                        .iter()
                        .filter(|operand| !self.is_stored(operand.node));
                    waiting.extend(unstored.map(|operand| operand.node));
                    tasks.push(task.clone());
                }
            }
        }
        tasks.reverse();
        Group {
            rows: slots[0].rows,
            tasks,
        }
    }
}
