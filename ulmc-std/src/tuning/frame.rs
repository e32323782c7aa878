//! The chains' coordinates, fitted again after each window, for either kernel.

use crate::eigen::largest_eigenvalue;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::preconditioner::Preconditioner;
use crate::error::{Error, invalid};
use crate::linalg::Matrix;
use crate::system::workers::Workers;
use crate::tuning::fit::Update;
use crate::tuning::low_rank;
use crate::tuning::scatter::MAX_DENSE;
use crate::tuning::window::Window;
use crate::warning::{Warning, WarningKind};

/// The search's coarse steps leave the widest sd at about this. No window grows it by more than this factor.
const FIRST_WIDTH: f64 = 1.5;
const MAX_WIDENING: f64 = 3.0;

/// A fit is steady if it stretches no direction by a factor outside these, and the width grew by less than
/// this factor. Both are a few times a window's own noise.
const STEADY_STRETCH: [f64; 2] = [0.75, 1.3];
const STEADY_WIDENING: f64 = 1.25;

/// A direction costs this many multiplications for each coordinate, and a dense factor one for each pair. So
/// a fit of many directions becomes dense, up to the dimension where its eigenvalues take too long.
const DIRECTION_COST: usize = 4;
const MAX_DENSE_IF_NEEDED: usize = 256;

pub(super) struct Frame {
    pub preconditioner: Preconditioner,
    /// The sd of the widest direction, in the chains' coordinates.
    pub width: f64,
}

/// How far a fit is from the one before.
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub least_stretch: f64,
    pub most_stretch: f64,
    pub widening: f64,
}

impl Change {
    pub fn is_widening(self) -> bool {
        self.widening >= STEADY_WIDENING
    }

    pub fn is_steady(self) -> bool {
        let [least, most] = STEADY_STRETCH;
        least < self.least_stretch && self.most_stretch < most && !self.is_widening()
    }
}

impl Frame {
    pub fn new(preconditioner: Preconditioner) -> Self {
        Self {
            preconditioner,
            width: FIRST_WIDTH,
        }
    }

    pub fn is_dense(&self) -> bool {
        self.preconditioner.shift.len() <= MAX_DENSE || self.preconditioner.is_dense()
    }

    pub fn window(&self, looks: usize) -> Window {
        Window::new(self.preconditioner.shift.len(), looks, self.is_dense())
    }

    /// The density in these coordinates. It refuses a bound so far away that the free scale cannot tell the
    /// posterior's points apart.
    pub fn view<'a>(&self, density: &Density<'a>) -> Result<Density<'a>, Error> {
        let whitened = density.preconditioned(&self.preconditioner);
        let roundings = whitened.chart.rounding(&self.preconditioner.shift);
        let mut sizes = roundings.iter().zip(self.preconditioner.scales());
        match sizes.position(|(rounding, scale)| rounding.free > scale) {
            Some(i) => Err(invalid!(
                "coordinate {i} has a bound too far from its posterior for any precision: leave the \
                 bound out, or give a nearer one"
            )),
            None => Ok(whitened),
        }
    }

    /// Moves itself and `points` to coordinates that fit the window, whose spread looks `excess` times what
    /// it will settle to.
    pub fn refit(
        &mut self,
        window: Window,
        excess: f64,
        points: &mut Cloud,
        workers: &Workers,
    ) -> Change {
        let centre = window.points.mean();
        let (least_stretch, most_stretch, variance);
        if let Some(samples) = window.samples {
            let fit = low_rank::fit(samples, centre, &self.preconditioner, workers);
            let next = dense_if_as_cheap(fit.preconditioner);
            for point in points.iter_mut() {
                self.preconditioner.apply(point);
                next.invert(point);
            }
            self.preconditioner = next;
            (least_stretch, most_stretch, variance) =
                (fit.change.recip(), fit.change, fit.widest_variance);
        } else {
            let update = Update::new(
                &window.points,
                &window.gradients,
                centre,
                &self.preconditioner,
            );
            update.map.invert_all(points);
            self.preconditioner = self.preconditioner.after(&update.map);
            let covariance = window.points.covariance();
            variance = covariance
                .and_then(|all| widest_variance(all, update.map.factor))
                .unwrap_or(1.0);
            (least_stretch, most_stretch) = (update.least_stretch, update.most_stretch);
        }
        let before = self.width;
        self.width = (variance.sqrt() / excess)
            .max(1.0)
            .min(MAX_WIDENING * before);
        Change {
            least_stretch,
            most_stretch,
            widening: self.width / before,
        }
    }
}

fn dense_if_as_cheap(low_rank: Preconditioner) -> Preconditioner {
    let (dim, rank) = (low_rank.shift.len(), low_rank.directions.0.len());
    let is_as_cheap = dim <= MAX_DENSE_IF_NEEDED && DIRECTION_COST * rank >= dim;
    is_as_cheap
        .then(|| low_rank.as_dense())
        .flatten()
        .unwrap_or(low_rank)
}

/// The largest variance in any direction, in the coordinates that a map with this factor leads from.
fn widest_variance(mut covariance: Matrix, factor: Vec<f64>) -> Option<f64> {
    let dim = covariance.nrows();
    let linear = Preconditioner::new(vec![0.0; dim], factor);
    // A⁻¹·C·A⁻ᵀ, one side at a time.
    for _ in 0..2 {
        (0..dim).for_each(|column| linear.invert(covariance.col_slice_mut(column)));
        covariance = covariance.transpose();
    }
    largest_eigenvalue(&covariance)
}

/// The warning for a frame that never settled.
pub(super) fn unsettled(density: &Density<'_>, restless: Option<usize>) -> Warning {
    let message = "its centre or spread was still changing when tuning ended: the posterior may be \
                   improper or heavy-tailed. Check the priors, reparametrise, or raise the budget";
    let column = restless.map(|coordinate| density.names.column_of(coordinate));
    Warning::new(WarningKind::Unsettled, column, message.into())
}
