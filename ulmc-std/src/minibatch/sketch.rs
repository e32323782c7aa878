//! A few weighted rows that stand for all, on which the search for the mode begins.

use crate::linalg::add_scaled;
use crate::minibatch::panels::add_slot;
use crate::minibatch::passes::{Rows, Visit, pass};
use crate::model::regression::design::{Design, PANEL};
use crate::system::workers::Workers;

/// About so many rows are chosen evenly, and as many again by the size of their features.
const EVEN_ROWS: usize = 1 << 14;

/// With fewer than this many times those, there is nothing to save.
const WORTHWHILE: usize = 4;

/// The features' sizes are judged from one panel in this many.
const SKIMMING: usize = 16;

/// Each coefficient gets an equal share of the second half, so the rows of a rare indicator are all there.
pub(super) fn sketch(design: &Design<'_>, workers: &Workers) -> Option<Vec<(u32, f64)>> {
    if design.rows < WORTHWHILE * EVEN_ROWS {
        return None;
    }
    let shares = shares(design, workers);
    let even = EVEN_ROWS as f64 / design.rows as f64;
    // A row is chosen each time that the sum of their chances passes a whole number.
    let choose = |(chosen, owed): &mut (Vec<(u32, f64)>, f64),
                  Visit { panel, rows, .. }: Visit<'_>| {
        let mut chances = [even; PANEL];
        for (&slot, values) in design.slots.iter().zip(&panel.values) {
            let share = |row| shares[panel.coefficient(slot, row)];
            (0..PANEL).for_each(|row| chances[row] += share(row) * values[row] * values[row]);
        }
        for (&row, chance) in rows.iter().zip(chances.map(|chance| chance.min(1.0))) {
            *owed += chance;
            if *owed >= 1.0 {
                *owed -= 1.0;
                chosen.push((row, 1.0 / chance));
            }
        }
    };
    let pieces = pass(design, Rows::All, workers, || (Vec::new(), 0.5), choose);
    Some(pieces.into_iter().flat_map(|(chosen, _)| chosen).collect())
}

/// For each coefficient, the chance that a row gets for each unit of its squared feature.
fn shares(design: &Design<'_>, workers: &Workers) -> Vec<f64> {
    let count = design.coefficients();
    let firsts = (0..=design.rows - PANEL).step_by(SKIMMING * PANEL);
    let skimmed: Vec<(u32, f64)> = firsts
        .flat_map(|first| (first..first + PANEL).map(|row| (row as u32, 1.0)))
        .collect();
    let add = |squares: &mut Vec<f64>, Visit { panel, .. }: Visit<'_>| {
        for (&slot, values) in design.slots.iter().zip(&panel.values) {
            add_slot(squares, panel, slot, values, values);
        }
    };
    let mut squares = vec![0.0; count];
    for piece in pass(
        design,
        Rows::Weighted(&skimmed),
        workers,
        || vec![0.0; count],
        add,
    ) {
        add_scaled(&mut squares, SKIMMING as f64, &piece);
    }
    // A feature that was never seen gets all of its rows.
    let share = |square: f64| (EVEN_ROWS as f64 / count as f64 / square).min(f64::MAX);
    squares.into_iter().map(share).collect()
}
