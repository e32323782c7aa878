//! A target as the chains see it: behind its supports and its preconditioner.

use crate::dispatch::precision::{Numbers, Precision, rounded, widened};
use crate::engine::bounds::{Bounds, ChainRule};
use crate::engine::preconditioner::Preconditioner;
use crate::engine::transform::Transform;
use crate::engine::triangle;
use crate::error::{Error, MAX_DIM, count, invalid};
use crate::system::workers::Workers;
use crate::target::erased::AnyTarget;
use crate::target::names::Names;
use crate::target::support::Support;
use ulmc_core::{Backend, Real};

/// The chains' z becomes a free value u by the preconditioner, and u the natural x by the supports.
///
/// A model applies its own constraints. It has no supports here, and its x is its free point.
#[derive(Debug, Clone)]
pub(crate) struct Density<'a> {
    pub target: AnyTarget<'a>,
    pub backend: Backend,
    pub names: Names,
    /// A gradient that is longer than this, in z, is shortened to it.
    pub steepest: Option<f64>,
    dim: usize,
    bounds: Vec<Bounds>,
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

impl<'a> Density<'a> {
    pub fn new(
        target: AnyTarget<'a>,
        supports: &[(usize, Support)],
        backend: Backend,
    ) -> Result<Self, Error> {
        let dim = target.facts().coordinates();
        count("the dimension", dim as u64, MAX_DIM)?;
        if let (Some(_), Some((coordinate, _))) = (target.recorded(), supports.first()) {
            return Err(invalid!(
                "a support is given for coordinate {coordinate} of a model: declare its parameter with the bound instead"
            ));
        }
        let mut bounds = Vec::new();
        for &(coordinate, support) in supports {
            support.check(coordinate, dim)?;
            bounds.push(Bounds::new(coordinate, support, target.precision())?);
        }
        let none = Numbers::zeros(target.precision(), 0);
        Ok(Self {
            target,
            backend,
            names: target.names(),
            steepest: None,
            dim,
            bounds,
            shift: none.clone(),
            factor: none.clone(),
            bands: [none.clone(), none.clone()],
            blocks: none,
        })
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
        let round = |values: &[f64]| Numbers::rounded(self.precision(), values);
        let (diagonal, bands) = match by.is_dense() {
            true => (&[][..], triangle::bands(&by.factor, self.dim)),
            false => (&by.factor[..], Default::default()),
        };
        Self {
            names: self.names.clone(),
            bounds,
            shift: round(&shift),
            factor: round(diagonal),
            bands: bands.map(|half| round(&half)),
            blocks: round(&by.directions.blocks()),
            ..*self
        }
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    /// Numbers in a draw.
    pub fn columns(&self) -> usize {
        self.names.count().unwrap_or(self.dim)
    }

    pub fn precision(&self) -> Precision {
        self.target.precision()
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

    /// Chains in a vector, of so many in all: 1 where the single-chain path is faster.
    pub fn width(&self, chains: usize) -> usize {
        let lanes = self.backend.lanes();
        if self.target.facts().prefers_one_lane(chains, lanes) {
            1
        } else {
            lanes
        }
    }

    /// Whether the target wants all the chains in one call.
    pub fn takes_all_chains(&self) -> bool {
        self.target.facts().takes_all_chains()
    }

    /// Whether so many chains need the kernels that take several batches in step.
    pub fn is_in_lockstep(&self, chains: usize) -> bool {
        self.takes_all_chains() && chains > self.backend.lanes()
    }

    /// The chains in one job, of so many in vectors of `lanes`.
    pub fn share(&self, workers: &Workers, chains: usize, lanes: usize) -> usize {
        if self.takes_all_chains() {
            chains.max(1)
        } else {
            workers.share(chains, lanes)
        }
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
        let mut all = vec![Rounding::default(); self.dim];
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
        match self.precision() {
            Precision::Single => self.natural_in::<f32>(z),
            Precision::Double => self.natural_in::<f64>(z),
        }
    }

    /// The draw at z.
    pub fn draw(&self, z: &[f64]) -> Vec<f64> {
        self.target.plain_draw(&self.natural(z))
    }

    fn natural_in<T: Real>(&self, z: &[f64]) -> Vec<f64> {
        let z = rounded::<T>(z);
        let mut x = z.clone();
        let mut rules = vec![ChainRule::blank(z[0]); self.bounds.len()];
        self.transform().to_natural(&z, &mut x, &mut rules);
        widened(&x)
    }

    /// For an inner loop, whose `T` is the working precision.
    pub(super) fn transform<T: Real>(&self) -> Transform<'_, T> {
        Transform {
            bounds: &self.bounds,
            shift: self.shift.typed(),
            factor: self.factor.typed(),
            bands: [self.bands[0].typed(), self.bands[1].typed()],
            blocks: self.blocks.typed(),
        }
    }
}
