//! The short kernels that most of a gradient is made of. They are inlined into the machine's loop.
#![expect(clippy::needless_range_loop, reason = "operands are not all slices")]

use crate::model::machine::operands::{Operand, Tile, with_addend, with_operand};
use crate::model::machine::program::Source::{self, Cells, Data, Uniform};
use crate::model::machine::program::{Addend, Place, Residual};
use std::cell::Cell;
use ulmc_core::{Lanes, Real};

/// Sums kept apart, so that an addition need not wait for the last.
const SUMS: usize = 4;

#[inline(always)]
pub fn mul_add<T: Real, L: Lanes<T>>(
    tile: &Tile<'_, L>,
    [a, b]: &[Source; 2],
    c: &Addend,
    out: &[Cell<L>],
) {
    let len = out.len();
    match (*a, *b) {
        (Cells(a), b) => {
            let a = tile.cells(a, len);
            with_operand!(b = b, tile, len => plus(tile, a, b, c, out));
        }
        (Data(table, a), Uniform(b)) => {
            plus(tile, tile.data(table, a, len), tile.uniform(b), c, out)
        }
        (Uniform(a), Uniform(b)) => {
            let Addend::Direct(Uniform(c)) = *c else {
                unreachable!("a number is added to an array as its addend")
            };
            let [a, b, c] = [
                tile.cells[a].get(),
                tile.cells[b].get(),
                tile.cells[c].get(),
            ];
            let value = a.mul_add(b, c);
            for out in out {
                out.set(value);
            }
        }
        _ => unreachable!("factors come in order, and the product of data is data"),
    }
}

#[inline(always)]
fn plus<T: Real, L: Lanes<T>>(
    tile: &Tile<'_, L>,
    a: impl Operand<L>,
    b: impl Operand<L>,
    c: &Addend,
    out: &[Cell<L>],
) {
    with_addend!(c = c, tile, out.len() => for i in 0..out.len() {
        out[i].set(a.at(i).mul_add(b.at(i), c.at(i)));
    });
}

#[inline(always)]
pub fn standardise<T: Real, L: Lanes<T>>(
    tile: &Tile<'_, L>,
    [x, centre]: &[Source; 2],
    scale: L,
    out: &[Cell<L>],
) {
    let len = out.len();
    match (*x, *centre) {
        (Data(table, x), Cells(centre)) => scaled(
            tile.data(table, x, len),
            tile.cells(centre, len),
            scale,
            out,
        ),
        (Data(table, x), Uniform(centre)) => {
            scaled(tile.data(table, x, len), tile.uniform(centre), scale, out)
        }
        (Cells(x), Cells(centre)) => {
            scaled(tile.cells(x, len), tile.cells(centre, len), scale, out)
        }
        (Cells(x), Uniform(centre)) => scaled(tile.cells(x, len), tile.uniform(centre), scale, out),
        _ => unreachable!("data come first, and a single number last"),
    }
}

#[inline(always)]
fn scaled<T: Real, L: Lanes<T>>(
    x: impl Operand<L>,
    centre: impl Operand<L>,
    scale: L,
    out: &[Cell<L>],
) {
    for i in 0..out.len() {
        out[i].set((x.at(i) - centre.at(i)) * scale);
    }
}

#[inline(always)]
pub fn residual<T: Real, L: Lanes<T>>(tile: &Tile<'_, L>, residual: &Residual, out: &[Cell<L>]) {
    let len = out.len();
    let own = Place::fixed(tile.first);
    let (response, feature) = (
        tile.data(residual.response, own, len),
        tile.data(residual.feature, own, len),
    );
    let (slope, scale) = (
        tile.cells[residual.slope].get(),
        tile.cells[residual.scale].get(),
    );
    with_addend!(intercept = &residual.intercept, tile, len => for i in 0..len {
        out[i].set((response.at(i) - feature.at(i).mul_add(slope, intercept.at(i))) * scale);
    });
}

/// Σ aᵢbᵢ, or with `IS_SQUARED` Σ aᵢ², in an order that depends on the length alone.
#[inline(always)]
pub fn dot<T: Real, L: Lanes<T>, const IS_SQUARED: bool>(
    a: &[Cell<L>],
    b: impl Operand<L>,
    zero: L,
) -> L {
    let mut sums = [zero; SUMS];
    let (groups, rest) = a.as_chunks::<SUMS>();
    for (number, a) in groups.iter().enumerate() {
        let b = b.part(number * SUMS, SUMS);
        for k in 0..SUMS {
            let a = a[k].get();
            sums[k] = a.mul_add(if IS_SQUARED { a } else { b.at(k) }, sums[k]);
        }
    }
    let b = b.part(a.len() - rest.len(), rest.len());
    for k in 0..rest.len() {
        sums[0] = rest[k].get().mul_add(b.at(k), sums[0]);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
