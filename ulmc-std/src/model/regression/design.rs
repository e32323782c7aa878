//! Where each row's numbers are, and a panel of them.

use crate::model::graph::index::Index;
use crate::model::graph::values::Values;
use crate::target::logistic::sweep::ROWS;
use std::ops::Range;

/// Rows that are worked on at once. With thirty features they fit in the first-level cache.
pub const PANEL: usize = 128;

/// A number for each row of a panel.
pub type Column = [f64; PANEL];

/// A number for each row, or one for all.
#[derive(Debug, Clone)]
pub(super) struct Series(pub Values<f64>);

impl Series {
    #[inline(never)]
    fn load(&self, rows: &[u32; PANEL]) -> Column {
        match self.0[..] {
            [value] => [value; PANEL],
            ref values => rows.map(|row| values[row as usize]),
        }
    }
}

/// What multiplies some coefficients.
#[derive(Debug, Clone)]
pub(super) enum Features<'a> {
    /// 1, for a single coefficient.
    One,
    /// 1, for the one that the row's group picks.
    Groups(Index),
    /// A matrix, row by row.
    Matrix(Values<f64>),
    /// One in blocks of rows, as a `Logistic` has it.
    SingleBlocks(&'a [[f32; ROWS]]),
    DoubleBlocks(&'a [[f64; ROWS]]),
}

/// One addend of a predictor.
#[derive(Debug, Clone)]
pub(super) struct Block<'a> {
    pub predictor: usize,
    pub coefficients: Range<usize>,
    pub features: Features<'a>,
    pub scale: Option<Series>,
}

/// One of the entries of A that every row has.
#[derive(Debug, Clone, Copy)]
pub struct Slot {
    pub predictor: usize,
    /// Its coefficient; with groups, the first that it may be.
    pub coefficient: usize,
    /// Which of a panel's lists of groups says how far past that it is.
    pub groups: Option<usize>,
}

#[derive(Debug)]
pub struct Design<'a> {
    pub rows: usize,
    /// Each predictor's coefficients. They follow each other, and so do their slots.
    pub predictors: Vec<Range<usize>>,
    pub slots: Vec<Slot>,
    blocks: Vec<Block<'a>>,
    offsets: Vec<Series>,
    data: Vec<Series>,
}

/// Some rows' numbers, column by column.
#[derive(Debug)]
pub struct Panel {
    /// For each slot.
    pub values: Vec<Column>,
    pub groups: Vec<[u32; PANEL]>,
    /// For each predictor.
    pub offsets: Vec<Column>,
    /// What else the rows' function takes.
    pub data: Vec<Column>,
}

impl Panel {
    /// The coefficient that a slot has in a row.
    #[inline]
    pub fn coefficient(&self, slot: Slot, row: usize) -> usize {
        slot.coefficient
            + slot
                .groups
                .map_or(0, |list| self.groups[list][row] as usize)
    }
}

impl<'a> Design<'a> {
    /// The blocks are in the order of their predictors, and there is an offset for each of those.
    pub(super) fn new(
        rows: usize,
        blocks: Vec<Block<'a>>,
        offsets: Vec<Series>,
        data: Vec<Series>,
    ) -> Self {
        let (mut slots, mut lists) = (Vec::new(), 0);
        let mut ends = vec![0; offsets.len()];
        for block in &blocks {
            let slot = |coefficient, groups| Slot {
                predictor: block.predictor,
                coefficient,
                groups,
            };
            if let Features::Groups(_) = block.features {
                slots.push(slot(block.coefficients.start, Some(lists)));
                lists += 1;
            } else {
                slots.extend(block.coefficients.clone().map(|each| slot(each, None)));
            }
            ends[block.predictor] = ends[block.predictor].max(block.coefficients.end);
        }
        let starts = [0].into_iter().chain(ends.clone());
        Self {
            rows,
            predictors: starts.zip(ends).map(|(start, end)| start..end).collect(),
            slots,
            blocks,
            offsets,
            data,
        }
    }

    /// How many coefficients there are.
    pub fn coefficients(&self) -> usize {
        self.predictors.last().map_or(0, |last| last.end)
    }

    /// Room for a panel.
    pub fn panel(&self) -> Panel {
        let lists = self.slots.iter().filter_map(|slot| slot.groups).count();
        Panel {
            values: vec![[0.0; PANEL]; self.slots.len()],
            groups: vec![[0; PANEL]; lists],
            offsets: vec![[0.0; PANEL]; self.offsets.len()],
            data: vec![[0.0; PANEL]; self.data.len()],
        }
    }

    /// If the rows do not fill the panel, the last is repeated.
    pub fn load(&self, rows: &[u32], panel: &mut Panel) {
        let rows = &std::array::from_fn(|i| rows[i.min(rows.len() - 1)]);
        let (mut columns, mut lists) = (&mut panel.values[..], panel.groups.iter_mut());
        for block in &self.blocks {
            let width = match block.features {
                Features::Groups(_) => 1,
                _ => block.coefficients.len(),
            };
            let own;
            (own, columns) = columns.split_at_mut(width);
            match &block.features {
                Features::One => own[0].fill(1.0),
                Features::Groups(index) => {
                    own[0].fill(1.0);
                    if let Some(list) = lists.next() {
                        *list = rows.map(|row| index.get(row as usize) as u32);
                    }
                }
                Features::Matrix(values) => load_matrix(values.as_chunks::<1>().0, rows, own),
                Features::SingleBlocks(blocks) => load_matrix(blocks, rows, own),
                Features::DoubleBlocks(blocks) => load_matrix(blocks, rows, own),
            }
            if let Some(scale) = block.scale.as_ref().map(|scale| scale.load(rows)) {
                for column in own {
                    column.iter_mut().zip(&scale).for_each(|(x, by)| *x *= by);
                }
            }
        }
        let series = self.offsets.iter().chain(&self.data);
        for (column, series) in panel.offsets.iter_mut().chain(&mut panel.data).zip(series) {
            *column = series.load(rows);
        }
    }
}

fn load_matrix<V: Copy + Into<f64>, const BLOCK: usize>(
    blocks: &[[V; BLOCK]],
    rows: &[u32; PANEL],
    columns: &mut [Column],
) {
    let (width, first) = (columns.len(), rows[0] as usize);
    if first.is_multiple_of(BLOCK)
        && rows
            .iter()
            .zip(first..)
            .all(|(&row, next)| row as usize == next)
    {
        // In the order of memory.
        let blocks = blocks[first / BLOCK * width..].chunks_exact(width);
        for (number, block) in (0..PANEL / BLOCK).zip(blocks) {
            for (column, values) in columns.iter_mut().zip(block) {
                column.as_chunks_mut::<BLOCK>().0[number] = values.map(Into::into);
            }
        }
        return;
    }
    // A column at a time, so that many rows are on their way from memory at once.
    let starts = rows.map(|row| row as usize / BLOCK * BLOCK * width + row as usize % BLOCK);
    for (k, column) in columns.iter_mut().enumerate() {
        let values = blocks[k..].as_flattened();
        for (value, &start) in column.iter_mut().zip(&starts) {
            *value = values[start].into();
        }
    }
}
