//! Products with the features of a panel of rows. Sums have one order, and are never fused.

use crate::dispatch::plain::vectorised;
use crate::linalg::{Matrix, quick_dot};
use crate::model::regression::design::{Column, PANEL, Panel, Slot};
use crate::model::regression::row_function::Derivatives;

/// Partial sums of a dot product, and dot products that share a column. Together they fill half of the registers.
const PARTS: usize = 8;
const TOGETHER: usize = 4;

/// Rows whose sums over the slots stay in registers.
const HELD: usize = 32;

#[inline(never)]
pub(super) fn product(a: &Column, b: &Column) -> Column {
    std::array::from_fn(|row| a[row] * b[row])
}

/// Each row's predictors, at some coefficients.
pub(super) fn predictors(slots: &[Slot], panel: &Panel, coefficients: &[f64]) -> Vec<Column> {
    let mut predictors = panel.offsets.clone();
    for (&slot, values) in slots.iter().zip(&panel.values) {
        let sums = &mut predictors[slot.predictor];
        if slot.groups.is_none() {
            let coefficient = coefficients[slot.coefficient];
            vectorised(
                #[inline(always)]
                || (0..PANEL).for_each(|row| sums[row] += coefficient * values[row]),
            );
        } else {
            (0..PANEL).for_each(|row| {
                sums[row] += coefficients[panel.coefficient(slot, row)] * values[row]
            });
        }
    }
    predictors
}

/// Adds each row's value in a slot, times its factor, to the sum for its coefficient.
pub(super) fn add_slot(
    sums: &mut [f64],
    panel: &Panel,
    slot: Slot,
    values: &Column,
    factors: &Column,
) {
    if slot.groups.is_none() {
        sums[slot.coefficient] += quick_dot(values, factors);
    } else {
        (0..PANEL).for_each(|row| sums[panel.coefficient(slot, row)] += values[row] * factors[row]);
    }
}

/// Adds to a matrix whose sum with its transpose is the rows' Hessian in the coefficients.
pub(super) fn add_bends(
    half: &mut Matrix,
    slots: &[Slot],
    panel: &Panel,
    derivatives: &Derivatives,
    weights: &Column,
) {
    let is_alike = |a: &Slot, b: &Slot| a.predictor == b.predictor && a.groups == b.groups;
    let mut first = 0;
    for run in slots.chunk_by(is_alike) {
        for predictor in run[0].predictor..panel.offsets.len() {
            let bends = product(weights, derivatives.bends(predictor, run[0].predictor));
            for own in (first..slots.len()).filter(|&own| slots[own].predictor == predictor) {
                let others = first..(first + run.len()).min(own + 1);
                let pairs = Pairs { slots, panel, own };
                pairs.add(half, others, &bends);
            }
        }
        first += run.len();
    }
}

/// One slot, with itself and those before it.
struct Pairs<'a> {
    slots: &'a [Slot],
    panel: &'a Panel,
    own: usize,
}

impl Pairs<'_> {
    /// For some others that all have groups, or all have none.
    fn add(&self, half: &mut Matrix, others: std::ops::Range<usize>, bends: &Column) {
        let Self { slots, panel, own } = *self;
        let share = |other: usize| if other == own { 0.5 } else { 1.0 };
        if slots[own].groups.is_some() || slots[others.start].groups.is_some() {
            let weighted = product(bends, &panel.values[own]);
            for (other, row) in others.flat_map(|other| (0..PANEL).map(move |row| (other, row))) {
                let place = (
                    panel.coefficient(slots[other], row),
                    panel.coefficient(slots[own], row),
                );
                half[place] += share(other) * weighted[row] * panel.values[other][row];
            }
            return;
        }
        let sums = half.col_slice_mut(slots[own].coefficient);
        vectorised(
            #[inline(always)]
            || {
                let mut weighted = panel.values[own];
                (0..PANEL).for_each(|row| weighted[row] *= bends[row]);
                for first in others.clone().step_by(TOGETHER) {
                    let column = |k: usize| &panel.values[(first + k).min(own)];
                    let found = dots(&weighted, [column(0), column(1), column(2), column(3)]);
                    for (other, dot) in (first..others.end).zip(found) {
                        sums[slots[other].coefficient] += share(other) * dot;
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn dots(shared: &Column, columns: [&Column; TOGETHER]) -> [f64; TOGETHER] {
    let mut sums = [[0.0; PARTS]; TOGETHER];
    for first in (0..PANEL).step_by(PARTS) {
        for k in 0..TOGETHER {
            for part in 0..PARTS {
                sums[k][part] += shared[first + part] * columns[k][first + part];
            }
        }
    }
    let mut totals = [0.0; TOGETHER];
    for (total, [a, b, c, d, e, f, g, h]) in totals.iter_mut().zip(std::hint::black_box(sums)) {
        *total = ((a + e) + (c + g)) + ((b + f) + (d + h));
    }
    totals
}

/// The sd of each row's predictors, if the coefficients have this covariance.
pub(super) fn spreads(slots: &[Slot], panel: &Panel, covariance: &Matrix) -> Vec<Column> {
    let mut variances = vec![[0.0; PANEL]; panel.offsets.len()];
    let mut factors = Vec::new();
    for (own, &slot) in slots.iter().enumerate() {
        let mut sums = [0.0; PANEL];
        factors.clear();
        for other in (0..=own).filter(|&other| slots[other].predictor == slot.predictor) {
            let (values, count) = (&panel.values[other], if other == own { 1.0 } else { 2.0 });
            let entry = |row| {
                covariance[(
                    panel.coefficient(slots[other], row),
                    panel.coefficient(slot, row),
                )]
            };
            if slot.groups.is_none() && slots[other].groups.is_none() {
                factors.push((count * entry(0), values));
            } else {
                (0..PANEL).for_each(|row| sums[row] += count * entry(row) * values[row]);
            }
        }
        let (variances, values) = (&mut variances[slot.predictor], &panel.values[own]);
        vectorised(
            #[inline(always)]
            || {
                add_combination(&mut sums, &factors);
                (0..PANEL).for_each(|row| variances[row] += sums[row] * values[row]);
            },
        );
    }
    for variance in variances.as_flattened_mut() {
        *variance = variance.abs().sqrt();
    }
    variances
}

#[inline(always)]
fn add_combination(sums: &mut Column, factors: &[(f64, &Column)]) {
    for (part, sums) in sums.as_chunks_mut::<HELD>().0.iter_mut().enumerate() {
        let mut held = *sums;
        for &(factor, values) in factors {
            let values = &values.as_chunks::<HELD>().0[part];
            (0..HELD).for_each(|row| held[row] += factor * values[row]);
        }
        *sums = held;
    }
}
