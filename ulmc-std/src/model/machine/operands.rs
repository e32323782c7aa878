//! What a kernel reads: cells, data or one number, each as a type of its own so that loops have no branch.

use crate::model::machine::program::{Indexed, Place, Table};
use std::cell::Cell;
use ulmc_core::{Lanes, Real};

/// A program's memory, as one tile of rows sees it.
///
/// Cells can alias, which lets an instruction write where it reads without `unsafe`.
#[derive(Clone, Copy)]
pub struct Tile<'a, L> {
    pub cells: &'a [Cell<L>],
    pub tables: &'a [Table],
    pub first_row: usize,
    /// The place in its array of the instruction's first element.
    pub first: usize,
}

impl<'a, L: Copy> Tile<'a, L> {
    #[inline(always)]
    pub fn cells(&self, place: Place, len: usize) -> &'a [Cell<L>] {
        &self.cells[place.at(self.first_row)..][..len]
    }

    #[inline(always)]
    pub fn data<T: Real>(&self, table: usize, place: Place, len: usize) -> Plain<'a, T, L> {
        Plain {
            values: &self.tables[table].typed()[place.at(self.first_row)..][..len],
            like: self.cells[0].get(),
        }
    }

    #[inline(always)]
    pub fn places(&self, index: &'a Indexed, len: usize) -> &'a [u32] {
        &index.places[self.first..][..len]
    }

    #[inline(always)]
    pub fn gathered(&self, index: &'a Indexed, len: usize) -> Gathered<'a, L> {
        Gathered {
            cells: self.cells,
            origin: index.from.at(self.first_row),
            places: self.places(index, len),
        }
    }

    #[inline(always)]
    pub fn uniform(&self, cell: usize) -> Uniform<L> {
        Uniform(self.cells[cell].get())
    }
}

pub trait Operand<L>: Copy {
    fn at(self, i: usize) -> L;
    /// `len` elements from `start` on. A loop to `len` then needs no checks.
    fn part(self, start: usize, len: usize) -> Self;
}

impl<L: Copy> Operand<L> for &[Cell<L>] {
    #[inline(always)]
    fn at(self, i: usize) -> L {
        self[i].get()
    }
    #[inline(always)]
    fn part(self, start: usize, len: usize) -> Self {
        &self[start..][..len]
    }
}

#[derive(Clone, Copy)]
pub struct Plain<'a, T, L> {
    values: &'a [T],
    like: L,
}

impl<T: Real, L: Lanes<T>> Operand<L> for Plain<'_, T, L> {
    #[inline(always)]
    fn at(self, i: usize) -> L {
        self.like.splat(self.values[i])
    }
    #[inline(always)]
    fn part(self, start: usize, len: usize) -> Self {
        Self {
            values: &self.values[start..][..len],
            ..self
        }
    }
}

#[derive(Clone, Copy)]
pub struct Uniform<L>(L);

impl<L: Copy> Operand<L> for Uniform<L> {
    #[inline(always)]
    fn at(self, _: usize) -> L {
        self.0
    }
    #[inline(always)]
    fn part(self, _: usize, _: usize) -> Self {
        self
    }
}

#[derive(Clone, Copy)]
pub struct Gathered<'a, L> {
    cells: &'a [Cell<L>],
    /// Where place 0 is, or would be: for an array that has only this tile, it wraps below 0.
    origin: usize,
    places: &'a [u32],
}

impl<L: Copy> Operand<L> for Gathered<'_, L> {
    #[inline(always)]
    fn at(self, i: usize) -> L {
        self.cells[self.origin.wrapping_add(self.places[i] as usize)].get()
    }
    #[inline(always)]
    fn part(self, start: usize, len: usize) -> Self {
        Self {
            places: &self.places[start..][..len],
            ..self
        }
    }
}

/// Runs `$body` with `$name` as the operand that a source gives, whichever type that has.
macro_rules! with_operand {
    ($name:ident = $source:expr, $tile:expr, $len:expr => $body:expr) => {
        match $source {
            $crate::model::machine::program::Source::Cells(place) => {
                let $name = $tile.cells(place, $len);
                $body
            }
            $crate::model::machine::program::Source::Data(table, place) => {
                let $name = $tile.data::<T>(table, place, $len);
                $body
            }
            $crate::model::machine::program::Source::Uniform(cell) => {
                let $name = $tile.uniform(cell);
                $body
            }
        }
    };
}

/// The same for an addend.
macro_rules! with_addend {
    ($name:ident = $addend:expr, $tile:expr, $len:expr => $body:expr) => {
        match $addend {
            $crate::model::machine::program::Addend::Direct(source) => {
                with_operand!($name = *source, $tile, $len => $body)
            }
            $crate::model::machine::program::Addend::Gathered(index) => {
                let $name = $tile.gathered(index, $len);
                $body
            }
        }
    };
}
pub(super) use {with_addend, with_operand};
