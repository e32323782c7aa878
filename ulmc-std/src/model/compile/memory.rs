//! Where a program keeps each node.

use crate::dispatch::precision::{Numbers, Precision};
use crate::model::compile::tasks::WHOLE;
use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::Graph;
use crate::model::machine::matrices::{block_rows, packed};
use crate::model::machine::program::{Place, Preset, Source, Table};

/// The data of a model's programs, each array once.
#[derive(Debug, Clone)]
pub struct Tables {
    precision: Precision,
    pub all: Vec<Table>,
    /// For each node.
    numbers: Vec<Option<usize>>,
    /// For each matrix that has been packed: its node and the length of its rows, then its table.
    matrices: Vec<([usize; 2], usize)>,
}

impl Tables {
    pub fn new(graph: &Graph, precision: Precision) -> Self {
        Self {
            precision,
            all: Vec::new(),
            numbers: vec![None; graph.count()],
            matrices: Vec::new(),
        }
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// That of a node, if it is constant.
    fn number(&mut self, graph: &Graph, id: Id) -> Option<usize> {
        let Op::Constant(values) = &graph[id].op else {
            return None;
        };
        Some(*self.numbers[id].get_or_insert_with(|| {
            self.all.push(Table::new(values, self.precision));
            self.all.len() - 1
        }))
    }

    /// The same, as the left side of products with rows of `inner`.
    pub fn matrix(&mut self, graph: &Graph, id: Id, inner: usize) -> Option<usize> {
        let Op::Constant(values) = &graph[id].op else {
            return None;
        };
        if let Some(&(_, number)) = self.matrices.iter().find(|(key, _)| *key == [id, inner]) {
            return Some(number);
        }
        let packed = packed(values, inner, block_rows(self.precision.bytes()));
        self.matrices.push(([id, inner], self.all.len()));
        self.all
            .push(Table::Own(Numbers::from_doubles(self.precision, packed)));
        Some(self.all.len() - 1)
    }
}

/// A whole array stays where it is, even among instructions that run at each step of a scan.
pub fn advance(len: usize, rows: usize) -> usize {
    if rows == WHOLE { 0 } else { len / rows }
}

/// Cells that hold one tile of a node.
#[derive(Debug, Clone, Copy)]
pub struct Register {
    pub start: usize,
    len: usize,
}

pub struct Memory<'a> {
    graph: &'a Graph,
    tables: &'a mut Tables,
    pub cells: usize,
    pub presets: Vec<Preset>,
    /// For each node: its first cell if it is stored, and its register while a loop has it in one.
    starts: Vec<Option<usize>>,
    registers: Vec<Option<Register>>,
    spare: Vec<Register>,
}

impl<'a> Memory<'a> {
    pub fn new(graph: &'a Graph, tables: &'a mut Tables, dim: usize) -> Self {
        Self {
            graph,
            tables,
            cells: dim,
            presets: Vec::new(),
            starts: vec![None; graph.count()],
            registers: vec![None; graph.count()],
            spare: Vec::new(),
        }
    }

    pub fn allocate(&mut self, len: usize) -> usize {
        self.cells += len;
        self.cells - len
    }

    pub fn store_at(&mut self, id: Id, start: usize) {
        self.starts[id] = Some(start);
    }

    /// The first cell of a stored node. A constant is spread over its cells before the first run.
    #[inline(never)]
    pub fn start(&mut self, id: Id) -> usize {
        if let Op::Input { start } = self.graph[id].op {
            return start;
        }
        if let Some(start) = self.starts[id] {
            return start;
        }
        let start = self.allocate(self.graph.len(id));
        if let Some(table) = self.tables.number(self.graph, id) {
            self.presets.push(Preset { table, start });
        }
        self.store_at(id, start);
        start
    }

    /// The latest that was given back, since that is the likeliest to be in the cache.
    pub fn take_register(&mut self, len: usize) -> Register {
        match self.spare.iter().rposition(|register| register.len == len) {
            Some(position) => self.spare.remove(position),
            None => Register {
                start: self.allocate(len),
                len,
            },
        }
    }

    pub fn give_back(&mut self, register: Register) {
        self.spare.push(register);
    }

    pub fn hold(&mut self, id: Id, len: usize) {
        self.registers[id] = Some(self.take_register(len));
    }

    pub fn is_held(&self, id: Id) -> bool {
        self.registers[id].is_some()
    }

    pub fn release(&mut self, id: Id) {
        self.spare.extend(self.registers[id].take());
    }

    /// A node's own rows, in a loop of so many.
    #[inline(never)]
    pub fn place(&mut self, id: Id, rows: usize) -> Place {
        match self.registers[id] {
            Some(register) => Place::fixed(register.start),
            None => Place {
                start: self.start(id),
                advance: advance(self.graph.len(id), rows),
            },
        }
    }

    /// Where a node's first element is or, if only a tile of it is held, would be.
    #[inline(never)]
    pub fn origin(&mut self, id: Id, rows: usize) -> Place {
        match self.registers[id] {
            Some(register) => Place {
                start: register.start,
                advance: (self.graph.len(id) / rows).wrapping_neg(),
            },
            None => Place::fixed(self.start(id)),
        }
    }

    /// A node's own rows, as the left side of a product.
    pub fn matrix(&mut self, id: Id, inner: usize, rows: usize) -> Source {
        match self.tables.matrix(self.graph, id, inner) {
            Some(table) => Source::Data(
                table,
                Place {
                    start: 0,
                    advance: advance(self.graph.len(id), rows),
                },
            ),
            None => Source::Cells(self.place(id, rows)),
        }
    }

    /// The number of a constant's table.
    pub fn table(&mut self, id: Id) -> usize {
        self.tables.number(self.graph, id).unwrap_or_default()
    }

    /// The cheapest way to read a node's own rows.
    #[inline(never)]
    pub fn source(&mut self, id: Id, rows: usize) -> Source {
        let len = self.graph.len(id);
        if len == 1 {
            return Source::Uniform(self.start(id));
        }
        match self.tables.number(self.graph, id) {
            Some(table) => Source::Data(
                table,
                Place {
                    start: 0,
                    advance: advance(len, rows),
                },
            ),
            None => Source::Cells(self.place(id, rows)),
        }
    }
}
