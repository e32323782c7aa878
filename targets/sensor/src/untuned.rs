//! The same posterior for a bare `Batch`, which the tuning is measured against.

use crate::model::{Calibration, NAMES, POSITIVE};
use ulmc_core::{Lanes, Potential};

/// The calibration, with its positive parameters as logarithms.
#[derive(Debug, Clone)]
pub struct OnLogScale(pub Calibration);

/// Near its mode.
pub const START: [f32; 4] = [0.2, 2.5, -1.05, -4.6];

impl Potential for OnLogScale {
    type Scalar = f32;

    fn dim(&self) -> usize {
        NAMES.len()
    }

    fn gradient<L: Lanes<f32>>(&self, u: &[L], gradient: &mut [L]) {
        let mut x = [u[0], u[1], u[2], u[3]];
        for i in POSITIVE {
            x[i] = u[i].exp();
        }
        self.0.gradient(&x, gradient);
        for i in POSITIVE {
            gradient[i] = gradient[i] * x[i] - 1.0;
        }
    }
}
