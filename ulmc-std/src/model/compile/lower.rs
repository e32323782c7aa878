//! A schedule's groups as the stages of a program.

use crate::model::compile::emit::Emitter;
use crate::model::compile::memory::{Memory, Tables, advance};
use crate::model::compile::schedule::{Group, Schedule};
use crate::model::compile::tasks::{Tiling, WHOLE};
use crate::model::graph::node::{Id, Op, Scan, Scope};
use crate::model::graph::store::{Graph, ZERO};
use crate::model::machine::program::{Instruction, Place, Program, Source, Stage};

/// A loop with a matrix product takes rows in multiples of this, which is the kernel's largest block.
const MATRIX_ROWS: usize = 8;

/// The bytes in each lane that a loop's tiles may take together. With the widest vectors they then fill
/// half of a first-level cache.
const TILES_BYTES: usize = 1024;

/// However many tiles there are, each has this many cells: fewer would not pay for an instruction.
const FEWEST_CELLS: usize = 32;

/// A program for some nodes of a graph that has `dim` free coordinates.
pub fn compile(graph: &Graph, dim: usize, results: &[Id], tables: &mut Tables) -> Program {
    let mut lowering = Lowering {
        tiling: Tiling::new(graph, tables.precision()),
        memory: Memory::new(graph, tables, dim),
    };
    let stages = lowering.stages(0, results);
    let mut memory = lowering.memory;
    let mut cells_of = |&id: &Id| {
        let start = memory.start(id);
        start..start + graph.len(id)
    };
    Program {
        results: results.iter().map(&mut cells_of).collect(),
        cells: memory.cells,
        presets: memory.presets,
        fed: None,
        stages,
    }
}

struct Lowering<'a> {
    tiling: Tiling<'a>,
    memory: Memory<'a>,
}

/// A scan as one loop if its body has none, which saves three calls a step.
fn scan_stage(
    scan: &Scan,
    mut load: Vec<Instruction>,
    mut body: Vec<Stage>,
    mut store: Vec<Instruction>,
) -> Stage {
    let (steps, backwards) = (scan.steps, scan.backwards);
    let [
        Stage::Loop {
            rows: WHOLE,
            instructions,
            ..
        },
    ] = &mut body[..]
    else {
        return Stage::Scan {
            steps,
            backwards,
            load,
            body,
            store,
        };
    };
    for instruction in instructions.iter_mut() {
        instruction.is_repeated = true;
    }
    load.append(instructions);
    load.append(&mut store);
    Stage::Loop {
        rows: steps,
        tile: 1,
        backwards,
        instructions: load,
    }
}

/// Adds instructions on whole arrays, to the last stage if that is like them.
fn add_whole(stages: &mut Vec<Stage>, mut new: Vec<Instruction>) {
    match stages.last_mut() {
        Some(Stage::Loop {
            rows: WHOLE,
            instructions,
            ..
        }) => instructions.append(&mut new),
        _ if new.is_empty() => {}
        _ => stages.push(Stage::Loop {
            rows: WHOLE,
            tile: 1,
            backwards: false,
            instructions: new,
        }),
    }
}

impl<'a> Lowering<'a> {
    fn stages(&mut self, scope: Scope, results: &[Id]) -> Vec<Stage> {
        let schedule = Schedule::new(self.tiling, scope, results);
        let mut is_begun = vec![false; self.tiling.graph.count()];
        let mut stages = Vec::new();
        for group in &schedule.groups {
            if group.rows == WHOLE {
                self.add_whole_arrays(group, &mut is_begun, &mut stages);
            } else {
                self.add_loop(group, &schedule, &mut is_begun, &mut stages);
            }
        }
        stages
    }

    fn emitter(&mut self, rows: usize, tile: usize) -> Emitter<'a, '_> {
        Emitter::new(self.tiling.graph, &mut self.memory, rows, tile)
    }

    fn add_whole_arrays(&mut self, group: &Group, is_begun: &mut [bool], stages: &mut Vec<Stage>) {
        let graph = self.tiling.graph;
        for task in &group.tasks {
            if let Op::Scan(scan) = &graph[task.node].op {
                self.add_scan(task.node, scan, stages);
            } else {
                let mut emitter = self.emitter(WHOLE, 1);
                emitter.task(task, !std::mem::replace(&mut is_begun[task.node], true));
                add_whole(stages, emitter.instructions);
            }
        }
    }

    /// As many rows as keep the unstored arrays that are needed at one time in the cache.
    fn rows_in_a_tile(&self, group: &Group, schedule: &Schedule, last_use: &[usize]) -> usize {
        let graph = self.tiling.graph;
        let mut released = vec![0; group.tasks.len()];
        let (mut held, mut most_held, mut widest) = (0, 1, 1);
        for (position, task) in group.tasks.iter().enumerate() {
            if task.part == 0 && !schedule.is_stored(task.node) {
                let width = graph.len(task.node) / group.rows;
                released[last_use[task.node]] += width;
                held += width;
                widest = widest.max(width);
            }
            most_held = most_held.max(held);
            held -= released[position];
        }
        let rows = (TILES_BYTES / self.tiling.bytes / most_held).max(FEWEST_CELLS.div_ceil(widest));
        let is_product = |id: Id| matches!(graph[id].op, Op::Product(_) | Op::Contraction(_));
        let has_product = group.tasks.iter().any(|task| is_product(task.node));
        rows.next_multiple_of(if has_product { MATRIX_ROWS } else { 1 })
            .min(group.rows)
    }

    fn add_loop(
        &mut self,
        group: &Group,
        schedule: &Schedule,
        is_begun: &mut [bool],
        stages: &mut Vec<Stage>,
    ) {
        let graph = self.tiling.graph;
        let mut last_use = vec![0; graph.count()];
        for (position, task) in group.tasks.iter().enumerate() {
            for operand in &task.operands {
                last_use[operand.node] = position;
            }
        }
        let tile = self.rows_in_a_tile(group, schedule, &last_use);
        let mut emitter = self.emitter(group.rows, tile);
        for (position, task) in group.tasks.iter().enumerate() {
            let is_fresh = if schedule.is_stored(task.node) {
                !std::mem::replace(&mut is_begun[task.node], true)
            } else {
                task.part == 0
            };
            if is_fresh && !schedule.is_stored(task.node) {
                emitter
                    .memory
                    .hold(task.node, tile * (graph.len(task.node) / group.rows));
            }
            emitter.task(task, is_fresh);
            for operand in task
                .operands
                .iter()
                .filter(|operand| last_use[operand.node] == position)
            {
                emitter.memory.release(operand.node);
            }
        }
        add_whole(stages, emitter.before);
        stages.push(Stage::Loop {
            rows: group.rows,
            tile,
            backwards: false,
            instructions: emitter.instructions,
        });
    }

    fn add_scan(&mut self, id: Id, scan: &Scan, stages: &mut Vec<Stage>) {
        let (starts, sequences) = self.tiling.graph[id].inputs.split_at(scan.states.len());
        let rows = self.rows_of_results(id, scan);
        add_whole(stages, self.before_steps(scan, starts, &rows));
        let load = self.before_a_step(scan, sequences);
        let body = self.stages(scan.scope, &scan.results());
        let store = self.after_a_step(scan, &rows);
        stages.push(scan_stage(scan, load, body, store));
    }

    /// Where each of a scan's results goes at each step.
    fn rows_of_results(&mut self, id: Id, scan: &Scan) -> Vec<Place> {
        let mut start = self.memory.start(id);
        let mut places = Vec::new();
        for (position, result) in scan.results().into_iter().enumerate() {
            let rows = scan.rows_of(position);
            let len = rows * self.tiling.graph.len(result);
            places.push(Place {
                start,
                advance: advance(len, rows),
            });
            start += len;
        }
        places
    }

    /// Sets the states to their starts, and the sums to zero.
    fn before_steps(&mut self, scan: &Scan, starts: &[Id], rows: &[Place]) -> Vec<Instruction> {
        let graph = self.tiling.graph;
        let mut emitter = self.emitter(WHOLE, 1);
        for (&state, &start) in scan.states.iter().zip(starts) {
            let from = emitter.memory.source(start, WHOLE);
            let to = emitter.memory.origin(state, WHOLE);
            emitter.copy(from, graph.len(state), to);
        }
        for (&result, &to) in scan.summed.iter().rev().zip(rows.iter().rev()) {
            let zero = emitter.memory.source(ZERO, WHOLE);
            emitter.copy(zero, graph.len(result), to);
        }
        emitter.instructions
    }

    fn before_a_step(&mut self, scan: &Scan, sequences: &[Id]) -> Vec<Instruction> {
        let graph = self.tiling.graph;
        let mut emitter = self.emitter(WHOLE, 1);
        for (&item, &sequence) in scan.items.iter().zip(sequences) {
            let from = emitter.memory.source(sequence, scan.steps);
            let to = emitter.memory.origin(item, WHOLE);
            emitter.copy(from, graph.len(item), to);
        }
        emitter.instructions
    }

    fn after_a_step(&mut self, scan: &Scan, rows: &[Place]) -> Vec<Instruction> {
        let graph = self.tiling.graph;
        let mut emitter = self.emitter(WHOLE, 1);
        let first_summed = rows.len() - scan.summed.len();
        for (position, (result, &to)) in scan.results().into_iter().zip(rows).enumerate() {
            let from = emitter.memory.source(result, WHOLE);
            if position < first_summed {
                emitter.copy(from, graph.len(result), to);
            } else {
                emitter.add_to(from, graph.len(result), to);
            }
        }
        // A state's next value may be another state, so none changes until all are stored.
        for (&state, &row) in scan.states.iter().zip(rows) {
            let to = emitter.memory.origin(state, WHOLE);
            emitter.copy(Source::Cells(row), graph.len(state), to);
        }
        emitter.instructions
    }
}
