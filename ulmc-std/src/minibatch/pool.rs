//! A regression's rows, ready to be drawn.

use crate::dispatch::precision::Numbers;
use crate::error::{Error, invalid};
use crate::minibatch::curvature::{Place, Survey};
use crate::minibatch::mode::{OnPass, find_mode, outside_funnels};
use crate::minibatch::panels::predictors;
use crate::minibatch::passes::Rows;
use crate::minibatch::tickets::Tickets;
use crate::model::regression::design::{Design, PANEL};
use crate::model::regression::estimator::{Drawn, Estimator, Expansion};
use crate::model::regression::outer::Outer;
use crate::model::regression::split::Regression;
use crate::system::workers::{Workers, locked};
use std::sync::{Arc, Mutex};
use ulmc_core::rand_core::Rng;

/// A row's function costs about as much as this many features.
const FUNCTION_COST: usize = 8;

/// A row that is drawn costs several that are read in order, and the bias check draws more. Minibatches pay if they read at
/// most one row in this many.
const SPARSEST_PAY: usize = 16;

/// The largest batch that is cheaper than a full gradient.
pub(crate) fn rows_that_pay(design: &Design<'_>) -> usize {
    let coefficients = design.coefficients() as u64;
    let full = design.rows as u64 * (design.slots.len() + FUNCTION_COST) as u64;
    let drawn = SPARSEST_PAY as u64 * (coefficients + FUNCTION_COST as u64);
    (full.saturating_sub(coefficients.pow(2)) / drawn) as usize
}

/// Where the expansion is to be.
#[derive(Debug, Clone)]
pub(crate) enum Centre {
    /// At the mode that is found from this free point.
    ModeFrom(Vec<f64>),
    At(Vec<f64>),
}

#[derive(Debug)]
pub(crate) struct Pool<'a> {
    pub regression: Regression<'a>,
    /// Free points: that of the expansion, and one with the same coefficients from which to search for the typical set.
    pub centre: Vec<f64>,
    pub start: Vec<f64>,
    expansion: Expansion,
    tickets: Tickets,
    /// Those that have been asked for.
    estimators: Mutex<Vec<Arc<Estimator>>>,
}

impl<'a> Pool<'a> {
    pub fn new(
        regression: Regression<'a>,
        centre: Centre,
        workers: &Workers,
        on_pass: OnPass<'_>,
    ) -> Result<Self, Error> {
        let survey = Survey {
            regression: &regression,
            outer: &Outer::new(&regression)?,
            workers,
        };
        let place = match &centre {
            Centre::ModeFrom(start) => find_mode(survey, start, on_pass)?,
            Centre::At(point) => survey.place(point.clone(), Rows::All),
        };
        if !place.is_finite() {
            return Err(invalid!(
                "minibatches need the mode, and U or a derivative of it is not finite where the search for that \
                 begins: give a start where they are finite, or leave the batch out"
            ));
        }
        let curvature = survey.curvature(&place);
        let tickets = Tickets::new(survey, &place, &curvature)?;
        on_pass()?;
        let (Centre::ModeFrom(start) | Centre::At(start)) = &centre;
        let start = outside_funnels(&place.point, &curvature, start);
        let Place {
            point, expansion, ..
        } = place;
        Ok(Self {
            regression,
            centre: point,
            start,
            expansion,
            tickets,
            estimators: Mutex::default(),
        })
    }

    /// That for batches of so many rows.
    pub fn estimator(&self, rows: usize) -> Result<Arc<Estimator>, Error> {
        let mut known = locked(&self.estimators);
        if let Some(found) = known.iter().find(|known| known.rows == rows) {
            return Ok(found.clone());
        }
        let new = Arc::new(Estimator::new(&self.regression, &self.expansion, rows)?);
        known.push(new.clone());
        Ok(new)
    }

    /// So many batches, end to end. Each row takes 64 random bits.
    pub(super) fn draw(&self, estimator: &Estimator, count: usize, words: &mut dyn Rng) -> Numbers {
        let (design, size, len) = (&self.regression.design, estimator.rows, estimator.len());
        let places = || (0..count).flat_map(|batch| (0..size).map(move |place| (batch, place)));
        let random: Vec<(usize, u64)> = places()
            .map(|(_, place)| (place, words.next_u64()))
            .collect();
        // Each of these loops waits for memory, and is short so that it waits for many rows at once.
        let rows: Vec<u32> = random
            .iter()
            .map(|&(place, word)| self.tickets.row(place, size, word))
            .collect();
        let weights: Vec<f64> = rows
            .iter()
            .map(|&row| self.tickets.weight(row, size))
            .collect();

        let (mut panel, mut places) = (design.panel(), places());
        let mut batches = vec![0.0; count * len];
        for (rows, weights) in rows.chunks(PANEL).zip(weights.chunks(PANEL)) {
            design.load(rows, &mut panel);
            let predictors = &predictors(&design.slots, &panel, &self.expansion.coefficients);
            let drawn = Drawn {
                panel: &panel,
                predictors,
                derivatives: &self.regression.function.at(predictors, &panel.data),
                weights,
            };
            for (row, (batch, place)) in (0..rows.len()).zip(&mut places) {
                estimator.put(
                    design,
                    drawn,
                    row,
                    &mut batches[batch * len..][..len],
                    place,
                );
            }
        }
        Numbers::from_doubles(estimator.precision(), batches)
    }
}
