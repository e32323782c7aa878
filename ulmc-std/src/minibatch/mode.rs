//! Newton's method for the mode: on a sketch of the rows, and then on all.

use crate::error::Error;
use crate::linalg::{add_scaled, dot};
use crate::minibatch::curvature::{Factor, Place, Survey};
use crate::minibatch::passes::Rows;
use crate::minibatch::sketch::sketch;

/// The search ends where a step's squared length, in posterior sds, is below this. The expansion is right about any centre,
/// and is no quieter for a closer one.
const NEAR: f64 = 0.25;

/// The most passes over a sketch, or over rows too few to need one: enough to cross any scale of an f32…
const MOST_CHEAP_PASSES: u32 = 200;

/// …and over all the rows after that. A funnel has no mode, and any centre by then is as good as the next.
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
    start: Vec<f64>,
    on_pass: OnPass<'_>,
) -> Result<Place, Error> {
    let Some(chosen) = sketch(&survey.regression.design, survey.workers) else {
        return descend(survey, start, Rows::All, MOST_CHEAP_PASSES, on_pass);
    };
    on_pass()?;
    let rough = descend(
        survey,
        start.clone(),
        Rows::Weighted(&chosen),
        MOST_CHEAP_PASSES,
        &mut || Ok(()),
    )?;
    let found = descend(survey, rough.point, Rows::All, MOST_FULL_PASSES, on_pass)?;
    if found.is_finite() {
        return Ok(found);
    }
    // Some row outside the sketch is impossible there.
    descend(survey, start, Rows::All, MOST_CHEAP_PASSES, on_pass)
}

fn descend(
    survey: Survey<'_>,
    start: Vec<f64>,
    rows: Rows<'_>,
    most: u32,
    on_pass: OnPass<'_>,
) -> Result<Place, Error> {
    let mut place = survey.place(start, rows);
    let mut step = newton_step(survey, &place);
    for _ in 1..most {
        on_pass()?;
        let Some(change) = &mut step else { break };
        let mut point = place.point.clone();
        add_scaled(&mut point, 1.0, change);
        let trial = survey.place(point, rows);
        if trial.is_finite() && trial.value < place.value {
            place = trial;
            step = newton_step(survey, &place);
        } else if trial.point == place.point {
            break;
        } else {
            change.iter_mut().for_each(|x| *x *= BACKTRACK);
        }
    }
    Ok(place)
}

/// `None` at the mode, or where there is no way on.
fn newton_step(survey: Survey<'_>, place: &Place) -> Option<Vec<f64>> {
    let mut curvature = survey.curvature(place);
    let gradient = &curvature.gradient;
    let solved = |hessian: &_| {
        let mut step: Vec<f64> = gradient.iter().map(|g| -g).collect();
        Factor::new(hessian).solve(&mut step);
        step
    };
    if !place.is_finite() || -dot(&solved(&curvature.hessian), gradient) < NEAR {
        return None;
    }
    for (j, (g, x)) in gradient.iter().zip(&place.point).enumerate() {
        curvature.hessian[(j, j)] += g.abs() / (REACH * (1.0 + x.abs()));
    }
    Some(solved(&curvature.hessian)).filter(|step| step.iter().all(|x| x.is_finite()))
}
