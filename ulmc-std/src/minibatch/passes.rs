//! Passes over the rows, on all threads, with results that do not depend on their number.

use crate::linalg::{Matrix, add_scaled, quick_dot};
use crate::minibatch::panels::{add_bends, add_slot, predictors, product};
use crate::model::regression::design::{Column, Design, PANEL, Panel};
use crate::model::regression::estimator::Expansion;
use crate::model::regression::split::Regression;
use crate::system::workers::Workers;
use std::ops::Range;

/// A pass is cut into at most this many pieces, of at least this many rows…
const MOST_PIECES: usize = 64;
const FEWEST_ROWS: usize = 4096;

/// …and into fewer where their Hessians would have more numbers than this.
const MOST_NUMBERS: usize = 1 << 24;

/// The rows of a pass.
#[derive(Debug, Clone, Copy)]
pub(super) enum Rows<'a> {
    All,
    /// Some, each with the number that it stands for.
    Weighted(&'a [(u32, f64)]),
}

/// A panel on its way through a pass.
pub(super) struct Visit<'a> {
    pub panel: &'a Panel,
    pub rows: &'a [u32],
    /// 0 past the last row.
    pub weights: &'a Column,
}

/// For each piece of the rows, in order: what `visit` makes of `start` and its panels.
pub(super) fn pass<R: Send>(
    design: &Design<'_>,
    rows: Rows<'_>,
    workers: &Workers,
    start: impl Fn() -> R + Sync,
    visit: impl Fn(&mut R, Visit<'_>) + Sync,
) -> Vec<R> {
    workers.map(pieces(design, rows), |piece| {
        let mut result = start();
        visit_piece(design, rows, piece, &mut |panel| visit(&mut result, panel));
        result
    })
}

fn pieces(design: &Design<'_>, rows: Rows<'_>) -> Vec<Range<usize>> {
    let count = match rows {
        Rows::All => design.rows,
        Rows::Weighted(chosen) => chosen.len(),
    };
    let pieces = (MOST_NUMBERS / design.coefficients().pow(2)).clamp(1, MOST_PIECES);
    let size = count
        .div_ceil(pieces)
        .max(FEWEST_ROWS)
        .next_multiple_of(PANEL);
    let firsts = (0..count).step_by(size);
    firsts.map(|first| first..count.min(first + size)).collect()
}

fn visit_piece(
    design: &Design<'_>,
    rows: Rows<'_>,
    piece: Range<usize>,
    visit: &mut dyn FnMut(Visit<'_>),
) {
    let mut panel = design.panel();
    for first in piece.clone().step_by(PANEL) {
        let (mut numbers, mut weights) = ([0; PANEL], [0.0; PANEL]);
        let count = PANEL.min(piece.end - first);
        for place in 0..count {
            (numbers[place], weights[place]) = match rows {
                Rows::All => ((first + place) as u32, 1.0),
                Rows::Weighted(chosen) => chosen[first + place],
            };
        }
        design.load(&numbers[..count], &mut panel);
        visit(Visit {
            panel: &panel,
            rows: &numbers[..count],
            weights: &weights,
        });
    }
}

/// The rows' sum at some coefficients, with its gradient and its Hessian.
pub(super) fn expand(
    regression: &Regression<'_>,
    rows: Rows<'_>,
    coefficients: &[f64],
    workers: &Workers,
) -> Expansion {
    let (design, count) = (&regression.design, coefficients.len());
    let nothing = || Expansion {
        coefficients: coefficients.to_vec(),
        value: 0.0,
        gradient: vec![0.0; count],
        hessian: Matrix::zeros(count, count),
    };
    let add = |sum: &mut Expansion, Visit { panel, weights, .. }: Visit<'_>| {
        let predictors = predictors(&design.slots, panel, coefficients);
        let derivatives = regression.function.at(&predictors, &panel.data);
        sum.value += quick_dot(weights, derivatives.values());
        let weighted = |predictor| product(weights, derivatives.slopes(predictor));
        let slopes: Vec<Column> = (0..predictors.len()).map(weighted).collect();
        for (&slot, values) in design.slots.iter().zip(&panel.values) {
            add_slot(
                &mut sum.gradient,
                panel,
                slot,
                values,
                &slopes[slot.predictor],
            );
        }
        add_bends(
            &mut sum.hessian,
            &design.slots,
            panel,
            &derivatives,
            weights,
        );
    };
    let mut total = nothing();
    for piece in pass(design, rows, workers, nothing, add) {
        total.value += piece.value;
        add_scaled(&mut total.gradient, 1.0, &piece.gradient);
        add_scaled(total.hessian.as_mut_slice(), 1.0, piece.hessian.as_slice());
    }
    let half = &total.hessian;
    total.hessian = Matrix::from_fn(count, count, |i, j| half[(i, j)] + half[(j, i)]);
    total
}
