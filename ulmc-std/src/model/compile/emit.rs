//! The instructions of one group of tasks.

use crate::model::compile::memory::{Memory, Register, advance};
use crate::model::compile::tasks::{Operand, Task, WHOLE};
use crate::model::graph::index::Index;
use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{Graph, LOWEST, MINUS_ZERO, ONE, ZERO};
use crate::model::machine::program::{
    Addend, Indexed, Instruction, Kernel, Linear, Place, Residual, Source,
};

/// From this mean length of a run of one place, summing it in a register is worth a branch.
const LONG_RUN: usize = 3;

pub struct Emitter<'a, 'b> {
    graph: &'a Graph,
    pub memory: &'b mut Memory<'a>,
    rows: usize,
    tile: usize,
    /// What runs once, before the first tile.
    pub before: Vec<Instruction>,
    pub instructions: Vec<Instruction>,
    /// Tiles of one repeated cell, by that cell and their length.
    fills: Vec<([usize; 2], Place)>,
    /// Registers that only the next instruction needs.
    borrowed: Vec<Register>,
}

impl<'a, 'b> Emitter<'a, 'b> {
    /// For a loop over `rows`, `tile` at a time.
    pub fn new(graph: &'a Graph, memory: &'b mut Memory<'a>, rows: usize, tile: usize) -> Self {
        Self {
            graph,
            memory,
            rows,
            tile,
            before: Vec::new(),
            instructions: Vec::new(),
            fills: Vec::new(),
            borrowed: Vec::new(),
        }
    }

    fn width(&self, id: Id) -> usize {
        self.graph.len(id) / self.rows
    }

    #[inline(never)]
    fn push(&mut self, mut kernel: Kernel, width: usize, to: Place) {
        let cell = |source: &Source| match *source {
            Source::Cells(place) => Some(place),
            Source::Uniform(cell) => Some(Place::fixed(cell)),
            Source::Data(..) => None,
        };
        if let (Kernel::MulAdd([a, b], Addend::Direct(c)), 1) = (&kernel, width * self.tile)
            && let (Some(a), Some(b), Some(c)) = (cell(a), cell(b), cell(c))
        {
            kernel = Kernel::Single([a, b, c]);
        }
        self.instructions.push(Instruction {
            kernel,
            width,
            to,
            is_repeated: false,
        });
    }

    fn source(&mut self, id: Id) -> Source {
        self.memory.source(id, self.rows)
    }

    #[inline(never)]
    fn copying(&mut self, from: Source) -> Kernel {
        Kernel::MulAdd(
            [from, self.source(ONE)],
            Addend::Direct(self.source(MINUS_ZERO)),
        )
    }

    pub fn copy(&mut self, from: Source, width: usize, to: Place) {
        let kernel = self.copying(from);
        self.push(kernel, width, to);
    }

    pub fn add_to(&mut self, from: Source, width: usize, to: Place) {
        let total = if matches!(from, Source::Uniform(_)) {
            Source::Uniform(to.start)
        } else {
            Source::Cells(to)
        };
        let kernel = Kernel::MulAdd([from, self.source(ONE)], Addend::Direct(total));
        self.push(kernel, width, to);
    }

    /// Sets some cells once, before the first tile.
    pub fn fill_before(&mut self, from: Source, len: usize, start: usize) {
        let kernel = self.copying(from);
        let instruction = Instruction {
            kernel,
            width: len,
            to: Place::fixed(start),
            is_repeated: false,
        };
        match self.rows {
            WHOLE => self.instructions.push(instruction),
            _ => self.before.push(instruction),
        }
    }

    /// A node as cells, `width` in a row, for a kernel that takes nothing else.
    #[inline(never)]
    fn cells(&mut self, id: Id, width: usize) -> Place {
        let len = self.tile * width;
        if self.rows == WHOLE && self.graph.len(id) == width {
            return self.memory.place(id, WHOLE);
        }
        match self.source(id) {
            Source::Cells(place) => place,
            Source::Uniform(cell) => {
                if let Some(&(_, place)) = self.fills.iter().find(|(key, _)| *key == [cell, len]) {
                    return place;
                }
                let start = self.memory.allocate(len);
                self.fill_before(Source::Uniform(cell), len, start);
                self.fills.push(([cell, len], Place::fixed(start)));
                Place::fixed(start)
            }
            data => {
                let register = self.memory.take_register(len);
                self.borrowed.push(register);
                self.copy(data, width, Place::fixed(register.start));
                Place::fixed(register.start)
            }
        }
    }

    /// `is_fresh` says that nothing has been done for the task's node yet.
    pub fn task(&mut self, task: &Task, is_fresh: bool) {
        let graph = self.graph;
        let node = &graph[task.node];
        let operands: Vec<Id> = task.operands.iter().map(|operand| operand.node).collect();
        match &node.op {
            Op::Gather(Index::Run { start, .. }) => {
                let start = self.memory.start(operands[0]) + start;
                self.memory.store_at(task.node, start);
            }
            Op::Scatter(indices) => self.scatter(task, indices, is_fresh),
            Op::Largest(index) => self.largest(task, index),
            Op::Sum if let [a, b, ratio] = operands[..] => {
                let width = self.width(ratio);
                let kernel = Kernel::LogSum([a, b, ratio].map(|id| self.cells(id, width)));
                let to = Place::fixed(self.memory.start(task.node));
                self.push(kernel, width, to);
            }
            Op::Sum | Op::Contraction(_) => self.reduction(task.node, [operands[0], operands[1]]),
            _ => {
                let width = self.width(task.node);
                let to = self.memory.place(task.node, self.rows);
                let kernel = self.kernel(task, &operands, width, to);
                self.push(kernel, width, to);
            }
        }
        while let Some(register) = self.borrowed.pop() {
            self.memory.give_back(register);
        }
    }

    fn kernel(&mut self, task: &Task, operands: &[Id], width: usize, to: Place) -> Kernel {
        let last = task.operands[operands.len() - 1];
        match (&self.graph[task.node].op, operands) {
            (Op::Standardise, &[response, scale, feature, slope, _]) => {
                Kernel::Residual(Residual {
                    response: self.memory.table(response),
                    feature: self.memory.table(feature),
                    slope: self.memory.start(slope),
                    scale: self.memory.start(scale),
                    intercept: self.addend(last),
                })
            }
            (Op::Standardise, &[x, centre, scale]) => Kernel::Standardise(
                [self.source(x), self.source(centre)],
                self.memory.start(scale),
            ),
            (Op::Function(function), &[x]) => Kernel::Function(*function, self.cells(x, width)),
            (Op::Weigh, &[a, b]) => Kernel::Weigh([a, b].map(|id| self.cells(id, width))),
            (Op::Ratio, &[a, b]) => Kernel::Ratio([a, b].map(|id| self.cells(id, width))),
            (Op::LogAddExp, &[a, b, c]) => {
                Kernel::LogAddExp([a, b, c].map(|id| self.cells(id, width)))
            }
            (Op::Share, &[a, b, c]) => Kernel::Share([a, b, c].map(|id| self.cells(id, width))),
            (Op::Select, &[a, b, c, d]) => {
                Kernel::Select([a, b, c, d].map(|id| self.cells(id, width)))
            }
            (Op::Gather(Index::Listed(places)), &[x]) => Kernel::Gather(Indexed {
                places: places.clone(),
                from: self.memory.origin(x, self.rows),
            }),
            (Op::Product(matrices), &[a, b]) => Kernel::Product(
                self.memory.matrix(a, matrices.inner, self.rows),
                Place::fixed(self.memory.start(b)),
                *matrices,
            ),
            (Op::Cholesky { order }, &[matrix]) => {
                Kernel::Cholesky(self.cells(matrix, width), *order)
            }
            (Op::Solve(system), &[lower, sides]) => {
                let sides = self.source(sides);
                self.copy(sides, width, to);
                Kernel::Solve(Place::fixed(self.memory.start(lower)), *system)
            }
            (&Op::Linear { transposed }, &[factor, drive, start]) => Kernel::Linear(Linear {
                factor: self.memory.start(factor),
                factor_stride: (self.graph.len(factor) > 1).into(),
                drive: self.memory.start(drive),
                start: self.memory.start(start),
                width: self.graph.len(start),
                transposed,
            }),
            (Op::Add | Op::Multiply | Op::Fill, &[a, b, _]) => {
                Kernel::MulAdd(self.in_order([a, b]), self.addend(last))
            }
            (op, _) => unreachable!("{op:?} has no kernel of its own"),
        }
    }

    fn addend(&mut self, operand: Operand) -> Addend {
        match operand.through.map(|gather| &self.graph[gather].op) {
            Some(Op::Gather(index)) => Addend::Gathered(Indexed {
                places: index.listed(),
                from: self.memory.origin(operand.node, self.rows),
            }),
            _ => Addend::Direct(self.source(operand.node)),
        }
    }

    /// Two factors, in the order of [`Source`].
    fn in_order(&mut self, factors: [Id; 2]) -> [Source; 2] {
        match factors.map(|id| self.source(id)) {
            [a @ Source::Uniform(_), b] | [a @ Source::Data(..), b @ Source::Cells(_)] => [b, a],
            sorted => sorted,
        }
    }

    fn reduction(&mut self, id: Id, [a, b]: [Id; 2]) {
        let to = Place::fixed(self.memory.start(id));
        if let Op::Contraction(matrices) = self.graph[id].op {
            let width = self.width(b);
            let kernel = Kernel::Contraction(
                self.memory.matrix(a, matrices.inner, self.rows),
                self.cells(b, width),
                matrices,
            );
            return self.push(kernel, width, to);
        }
        let is_plain =
            |id: Id| self.graph.len(id) == 1 || matches!(self.graph[id].op, Op::Constant(_));
        let (a, b) = if is_plain(a) && self.graph.len(b) > 1 {
            (b, a)
        } else {
            (a, b)
        };
        let width = self.width(a);
        let kernel = Kernel::Dot(self.cells(a, width), self.source(b));
        self.push(kernel, width, to);
    }

    /// Gives a total its first value: for each tile if only that is held, and otherwise once.
    fn begin_total(&mut self, id: Id, value: Id) {
        let value = self.source(value);
        if self.memory.is_held(id) {
            let to = self.memory.place(id, self.rows);
            self.copy(value, self.width(id), to);
        } else {
            let start = self.memory.start(id);
            self.fill_before(value, self.graph.len(id), start);
        }
    }

    fn scatter(&mut self, task: &Task, indices: &[Index], is_fresh: bool) {
        let part = task.operands[0].node;
        let width = self.width(part);
        if is_fresh && !task.is_copy {
            self.begin_total(task.node, ZERO);
        }
        let origin = self.memory.origin(task.node, self.rows);
        match &indices[task.part] {
            Index::Run { start, .. } => {
                let from = self.source(part);
                let to = Place {
                    start: origin.start + start,
                    advance: advance(self.graph.len(part), self.rows),
                };
                if task.is_copy {
                    self.copy(from, width, to)
                } else {
                    self.add_to(from, width, to)
                }
            }
            Index::Listed(places) => {
                let runs = 1 + places.windows(2).filter(|pair| pair[0] != pair[1]).count();
                let kernel = if places.len() >= LONG_RUN * runs {
                    Kernel::ScatterRuns
                } else {
                    Kernel::Scatter
                };
                let from = self.cells(part, width);
                self.push(
                    kernel(Indexed {
                        places: places.clone(),
                        from,
                    }),
                    width,
                    origin,
                );
            }
        }
    }

    fn largest(&mut self, task: &Task, index: &Index) {
        let values = task.operands[0].node;
        let width = self.width(values);
        self.begin_total(task.node, LOWEST);
        let index = Indexed {
            places: index.listed(),
            from: self.cells(values, width),
        };
        let origin = self.memory.origin(task.node, self.rows);
        self.push(Kernel::Largest(index), width, origin);
    }
}
