//! How often each row is drawn: by how much it can matter.

use crate::error::Error;
use crate::minibatch::curvature::{Curvature, Place, Survey};
use crate::minibatch::panels::{predictors, spreads};
use crate::minibatch::passes::{Rows, Visit, pass};
use crate::model::regression::design::{Column, PANEL, Panel};
use crate::model::regression::row_function::RowFunction;
use crate::system::memory::ensure_memory;

/// A row is judged with its predictors this many posterior sds to either side.
const REACH: f64 = 2.0;

/// Every row has one ticket, so none stands for much more than three times an even share. The mean row earns this many more.
const EARNED: f64 = 2.0;

/// Each is as likely as the next, and names a row.
#[derive(Debug)]
pub(super) struct Tickets {
    rows: Vec<u32>,
    /// For each row, how many name it.
    counts: Vec<u32>,
}

impl Tickets {
    pub fn new(survey: Survey<'_>, centre: &Place, curvature: &Curvature) -> Result<Self, Error> {
        let design = &survey.regression.design;
        // A score, a count and the tickets.
        let bytes = design.rows as f64 * (3.0 + EARNED) * size_of::<u32>() as f64;
        ensure_memory(bytes, |_| "give fewer rows, or leave the batch out".into())?;
        let covariance = curvature.covariance();
        let add = |scores: &mut Vec<f32>, Visit { panel, rows, .. }: Visit<'_>| {
            let predictors = predictors(&design.slots, panel, &centre.expansion.coefficients);
            let spreads = spreads(&design.slots, panel, &covariance);
            let found = misfits(&survey.regression.function, panel, &predictors, &spreads);
            scores.extend(found[..rows.len()].iter().map(|&score| score as f32));
        };
        let pieces = pass(design, Rows::All, survey.workers, Vec::new, add);
        Ok(Self::for_scores(&pieces, design.rows))
    }

    /// A score that is not finite counts as the largest that is.
    fn for_scores(pieces: &[Vec<f32>], rows: usize) -> Self {
        let finite = pieces.iter().flatten().filter(|score| score.is_finite());
        let largest = finite.fold(0.0f32, |most, &score| most.max(score));
        let scores = pieces
            .iter()
            .flatten()
            .map(|score| f64::from(score.min(largest)));
        let total: f64 = scores.clone().sum();
        let rate = if total > 0.0 {
            EARNED * rows as f64 / total
        } else {
            0.0
        };
        let counts: Vec<u32> = scores.map(|score| (1.5 + rate * score) as u32).collect();
        let mut rows = Vec::with_capacity(counts.iter().map(|&count| count as usize).sum());
        for (row, &count) in (0..).zip(&counts) {
            rows.extend(std::iter::repeat_n(row, count as usize));
        }
        Self { rows, counts }
    }

    /// The row at one place of a batch of `size`, from a random word. Each place has its own stretch of the tickets, so a row
    /// with a great many is in every batch.
    pub fn row(&self, place: usize, size: usize, word: u64) -> u32 {
        let total = self.rows.len() as u128;
        let within = (u128::from(word) * total) >> u64::BITS;
        self.rows[((place as u128 * total + within) / size as u128) as usize]
    }

    /// The rows that one stands for, in a batch of `size`.
    pub fn weight(&self, row: u32, size: usize) -> f64 {
        self.rows.len() as f64 / (f64::from(self.counts[row as usize]) * size as f64)
    }
}

/// For each row, what the expansion leaves out of its slopes where chains go, in posterior sds.
fn misfits(
    function: &RowFunction,
    panel: &Panel,
    predictors: &[Column],
    spreads: &[Column],
) -> Column {
    let centre = function.at(predictors, &panel.data);
    let mut scores = [0.0; PANEL];
    for reach in [-REACH, REACH] {
        let moved = |(at, spread): (&Column, &Column)| {
            std::array::from_fn(|row| at[row] + reach * spread[row])
        };
        let moved: Vec<Column> = predictors.iter().zip(spreads).map(moved).collect();
        let there = function.at(&moved, &panel.data);
        for (first, own) in spreads.iter().enumerate() {
            let mut expected = *centre.slopes(first);
            for (second, spread) in spreads.iter().enumerate() {
                let bends = centre.bends(first, second);
                (0..PANEL).for_each(|row| expected[row] += bends[row] * reach * spread[row]);
            }
            let slopes = there.slopes(first);
            (0..PANEL)
                .for_each(|row| scores[row] += (slopes[row] - expected[row]).abs() * own[row]);
        }
    }
    scores
}
