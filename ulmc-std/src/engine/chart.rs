//! Supports and a preconditioner, laid out and rounded for the core's transform.

use crate::dispatch::precision::{Numbers, Precision, rounded, widened};
use crate::engine::bounds::Bounds;
use crate::engine::preconditioner::Preconditioner;
use crate::error::Error;
use crate::target::support::Support;
use ulmc_core::Real;
use ulmc_core::internal::{self, BAND, ByPrecision, Transform};

/// The chains' z becomes a free value u by the preconditioner, and u the natural x by the supports.
#[derive(Debug, Clone)]
pub(crate) struct Chart {
    precision: Precision,
    bounds: Vec<Bounds>,
    /// The same in each precision.
    rounded_bounds: (Vec<internal::Bounds<f32>>, Vec<internal::Bounds<f64>>),
    /// The preconditioner, rounded; empty if there is none.
    shift: Numbers,
    factor: Numbers,
    bands: [Numbers; 2],
    blocks: Numbers,
}

/// How far the rounding of its support's map moves a coordinate.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Rounding {
    pub free: f64,
    pub natural: f64,
}

/// A chart's rounded bounds, in a precision.
struct RoundedBounds;

impl ByPrecision for RoundedBounds {
    type Of<T: Real> = for<'a> fn(&'a Chart) -> &'a [internal::Bounds<T>];
}

impl Chart {
    /// The one in which z is the natural point.
    pub fn plain(precision: Precision) -> Self {
        let none = || Numbers::zeros(precision, 0);
        Self {
            precision,
            bounds: Vec::new(),
            rounded_bounds: Default::default(),
            shift: none(),
            factor: none(),
            bands: [none(), none()],
            blocks: none(),
        }
    }

    pub fn new(
        precision: Precision,
        dim: usize,
        supports: &[(usize, Support)],
    ) -> Result<Self, Error> {
        let mut bounds = Vec::new();
        for &(coordinate, support) in supports {
            support.check(coordinate, dim)?;
            bounds.push(Bounds::new(coordinate, support, precision)?);
        }
        Ok(Self::bounded(precision, bounds))
    }

    fn bounded(precision: Precision, bounds: Vec<Bounds>) -> Self {
        let in_each = |bounds: &Bounds| (bounds.rounded(), bounds.rounded());
        Self {
            rounded_bounds: bounds.iter().map(in_each).unzip(),
            bounds,
            ..Self::plain(precision)
        }
    }

    pub fn preconditioned(&self, by: &Preconditioner) -> Self {
        let scales = by.scales();
        let mut shift = by.shift.clone();
        let mut bounds = self.bounds.clone();
        for bounds in &mut bounds {
            let i = bounds.coordinate;
            if bounds.anchor_if_coarse(shift[i], scales[i]) {
                shift[i] = 0.0;
            }
        }
        let round = |values: &[f64]| Numbers::rounded(self.precision, values);
        let (diagonal, bands) = match by.is_dense() {
            true => (&[][..], bands(&by.factor, shift.len())),
            false => (&by.factor[..], Default::default()),
        };
        Self {
            shift: round(&shift),
            factor: round(diagonal),
            bands: bands.map(|half| round(&half)),
            blocks: round(&by.directions.blocks()),
            ..Self::bounded(self.precision, bounds)
        }
    }

    pub fn supports(&self) -> impl ExactSizeIterator<Item = (usize, Support)> {
        self.bounds
            .iter()
            .map(|bounds| (bounds.coordinate, bounds.support))
    }

    /// Whether z is the natural point itself.
    pub fn is_plain(&self) -> bool {
        self.shift.len() == 0 && self.bounds.is_empty()
    }

    /// The first coordinate of a natural point that is not strictly inside its support.
    pub fn outside(&self, point: &[f64]) -> Option<usize> {
        let stray = self
            .bounds
            .iter()
            .find(|bounds| !bounds.contains(point[bounds.coordinate]));
        point
            .iter()
            .position(|x| !x.is_finite())
            .or(stray.map(|bounds| bounds.coordinate))
    }

    /// For each coordinate of a free point.
    pub fn rounding(&self, free: &[f64]) -> Vec<Rounding> {
        let mut all = vec![Rounding::default(); free.len()];
        for bounds in &self.bounds {
            let u = free[bounds.coordinate];
            let free = bounds.rounding(u);
            all[bounds.coordinate] = Rounding {
                free,
                natural: free * bounds.support.constrain(u).slope.abs(),
            };
        }
        all
    }

    /// Turns a natural point into its free values.
    pub fn set_free(&self, point: &mut [f64]) {
        self.supports()
            .for_each(|(i, support)| point[i] = support.free(point[i]));
    }

    /// The natural point at z, in the working precision's arithmetic.
    pub fn natural(&self, z: &[f64]) -> Vec<f64> {
        match self.precision {
            Precision::Single => self.natural_in::<f32>(z),
            Precision::Double => self.natural_in::<f64>(z),
        }
    }

    fn natural_in<T: Real>(&self, z: &[f64]) -> Vec<f64> {
        let z = rounded::<T>(z);
        let mut x = z.clone();
        let mut rules = vec![[z[0]; _]; self.bounds.len()];
        self.transform().to_natural(&z, &mut x, &mut rules);
        widened(&x)
    }

    /// `T` must be the working precision.
    pub fn transform<T: Real>(&self) -> Transform<'_, T> {
        let bounds = T::select::<RoundedBounds>(
            |chart| &chart.rounded_bounds.0,
            |chart| &chart.rounded_bounds.1,
        );
        Transform {
            bounds: bounds(self),
            shift: self.shift.typed(),
            factor: self.factor.typed(),
            bands: [self.bands[0].typed(), self.bands[1].typed()],
            blocks: self.blocks.typed(),
        }
    }
}

/// A triangle's bands, and then those of its transpose. `factor` holds it row by row.
fn bands(factor: &[f64], dim: usize) -> [Vec<f64>; 2] {
    let entry = |i: usize, j: usize| {
        if j <= i && i < dim {
            factor[i * (i + 1) / 2 + j]
        } else {
            0.0
        }
    };
    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for first in (0..dim).step_by(BAND) {
        for j in 0..dim.min(first + BAND) {
            lower.extend((first..first + BAND).map(|i| entry(i, j)));
        }
        for i in first..dim {
            upper.extend((first..first + BAND).map(|j| entry(i, j)));
        }
    }
    [lower, upper]
}
