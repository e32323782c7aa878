//! Newton's method for the mode: on a sketch of the rows, and then on all.

use crate::error::Error;
use crate::linalg::{Matrix, add_scaled, dot};
use crate::minibatch::curvature::{Curvature, Place, Survey};
use crate::minibatch::passes::Rows;
use crate::minibatch::sketch::sketch;
use crate::model::regression::estimator::Expansion;

/// The search ends where a step's squared length, in posterior sds, is below this. The expansion is right about any centre,
/// and is little quieter for a closer one.
const NEAR: f64 = 1.0;

/// The most passes over a sketch, or over rows too few to need one: enough to cross any scale of an f32…
const MOST_CHEAP_PASSES: u32 = 200;

/// …and over all the rows after that. A poor centre only makes the gradient noisier, and that is measured.
const MOST_FULL_PASSES: u32 = 20;

/// A coordinate moves by at most about this many times its size and 1. Flat ground would send it anywhere.
const REACH: f64 = 2.0;

/// A step that raises U is cut to this share.
const BACKTRACK: f64 = 0.25;

/// Hears of each pass over all the rows, and may cancel.
pub(crate) type OnPass<'a> = &'a mut dyn FnMut() -> Result<(), Error>;

/// Where the search from `start` ends, with all the rows.
pub(super) fn find_mode(
    survey: Survey<'_>,
    start: &[f64],
    on_pass: OnPass<'_>,
) -> Result<Place, Error> {
    if let Some(chosen) = sketch(&survey.regression.design, survey.workers) {
        let rough =
            Descent::new(survey, Rows::Weighted(&chosen)).in_stages(start, &mut || Ok(()))?;
        let last = Descent {
            most: MOST_FULL_PASSES,
            ..Descent::new(survey, Rows::All)
        };
        let found = last.run(survey.place(rough.point, Rows::All), on_pass)?;
        // Otherwise some row outside the sketch is impossible there.
        if found.is_finite() {
            return Ok(found);
        }
    }
    Descent::new(survey, Rows::All).in_stages(start, on_pass)
}

/// The mode, but `start` in the coordinates that move no coefficient. Those may be far down a funnel.
pub(super) fn outside_funnels(mode: &[f64], curvature: &Curvature, start: &[f64]) -> Vec<f64> {
    let choose = |j: usize| {
        if curvature.moves_coefficients(j) {
            mode[j]
        } else {
            start[j]
        }
    };
    (0..start.len()).map(choose).collect()
}

#[derive(Clone, Copy)]
struct Descent<'a> {
    survey: Survey<'a>,
    rows: Rows<'a>,
    /// Passes.
    most: u32,
    /// Whether the coordinates that move no coefficient stay where they are.
    holds_the_rest: bool,
}

impl<'a> Descent<'a> {
    fn new(survey: Survey<'a>, rows: Rows<'a>) -> Self {
        Self {
            survey,
            rows,
            most: MOST_CHEAP_PASSES,
            holds_the_rest: false,
        }
    }

    /// The coefficients go first. While groups are all alike, their spread would only fall.
    fn in_stages(self, start: &[f64], on_pass: OnPass<'_>) -> Result<Place, Error> {
        let first = Self {
            holds_the_rest: true,
            ..self
        };
        let place = first.run(self.survey.place(start.to_vec(), self.rows), on_pass)?;
        self.run(place, on_pass)
    }

    fn run(self, mut place: Place, on_pass: OnPass<'_>) -> Result<Place, Error> {
        let (mut step, mut share) = (self.newton_step(&place), 1.0);
        for _ in 0..self.most {
            on_pass()?;
            let Some(change) = &step else { break };
            let mut point = place.point.clone();
            add_scaled(&mut point, share, change);
            if point == place.point {
                break;
            }
            let trial = self.survey.place(point, self.rows);
            if !trial.is_finite() || trial.value >= place.value {
                share *= BACKTRACK;
            } else {
                (step, share) = (self.newton_step(&trial), 1.0);
                place = trial;
            }
        }
        Ok(place)
    }

    /// `None` at the mode, or where there is no way on.
    fn newton_step(self, place: &Place) -> Option<Vec<f64>> {
        let mut curvature = self.survey.curvature(place);
        for j in 0..place.point.len() {
            if self.holds_the_rest && !curvature.moves_coefficients(j) {
                curvature.hold(j);
            }
        }
        let whole = curvature.way_down();
        let is_near = -dot(&whole, &curvature.gradient) < NEAR;
        if !place.is_finite() || is_near || is_unseen(&whole, &curvature.jacobian, &place.expansion)
        {
            return None;
        }
        for (j, (g, x)) in curvature.gradient.iter().zip(&place.point).enumerate() {
            curvature.hessian[(j, j)] += g.abs() / (REACH * (1.0 + x.abs()));
        }
        Some(curvature.way_down()).filter(|step| step.iter().all(|x| x.is_finite()))
    }
}

/// Whether the rows would hardly see a step. Only the prior then drives the search on, and it may do so down a funnel without end.
fn is_unseen(step: &[f64], jacobian: &Matrix, rows: &Expansion) -> bool {
    let mut change = vec![0.0; rows.gradient.len()];
    for (j, &x) in step.iter().enumerate() {
        add_scaled(&mut change, x, jacobian.col_slice(j));
    }
    let bend = |(j, x): (usize, &f64)| x * dot(rows.hessian.col_slice(j), &change);
    let length: f64 = change.iter().enumerate().map(bend).sum();
    length.abs() + dot(&rows.gradient, &change).abs() < NEAR
}
