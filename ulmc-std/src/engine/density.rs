//! A target as the chains see it: behind its supports and its preconditioner.

use crate::dispatch::precision::{Numbers, Precision, rounded, widened};
use crate::engine::bounds::{Bounds, ChainRule};
use crate::engine::preconditioner::Preconditioner;
use crate::error::{Error, MAX_DIM, count, invalid};
use crate::target::erased::AnyTarget;
use crate::target::names::Names;
use crate::target::support::Support;
use ulmc_core::{Backend, Lanes, Real};

/// The chains' z becomes a free value u by the preconditioner, and u the natural x by the supports.
///
/// A model applies its own constraints. It has no supports here, and its x is its free point.
#[derive(Debug, Clone)]
pub(crate) struct Density<'a> {
    pub target: AnyTarget<'a>,
    pub backend: Backend,
    pub names: Names,
    dim: usize,
    bounds: Vec<Bounds>,
    /// The preconditioner, rounded; empty if there is none.
    shift: Numbers,
    factor: Numbers,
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
            dim,
            bounds,
            shift: none.clone(),
            factor: none,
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
        let round = |values| Numbers::rounded(self.precision(), values);
        Self {
            names: self.names.clone(),
            bounds,
            shift: round(&shift),
            factor: round(&by.factor),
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
        let mut rules = vec![
            ChainRule {
                slope: z[0],
                tilt: z[0]
            };
            self.bounds.len()
        ];
        self.transform().to_natural(&z, &mut x, &mut rules);
        widened(&x)
    }

    /// For an inner loop, whose `T` is the working precision.
    pub(super) fn transform<T: Real>(&self) -> Transform<'_, T> {
        Transform {
            bounds: &self.bounds,
            shift: self.shift.typed(),
            factor: self.factor.typed(),
        }
    }
}

/// The map from z to the natural point, on lanes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transform<'a, T> {
    pub bounds: &'a [Bounds],
    shift: &'a [T],
    factor: &'a [T],
}

impl<T: Real> Transform<'_, T> {
    fn is_dense(&self) -> bool {
        self.factor.len() > self.shift.len()
    }

    /// Row i of a dense factor.
    #[inline(always)]
    fn row(&self, i: usize) -> &[T] {
        &self.factor[i * (i + 1) / 2..][..=i]
    }

    /// Also leaves in `rules` the chain rule of each coordinate that has a support.
    #[inline(always)]
    pub fn to_natural<L: Lanes<T>>(self, z: &[L], x: &mut [L], rules: &mut [ChainRule<L>]) {
        if self.shift.is_empty() {
            x.copy_from_slice(z);
        } else if self.is_dense() {
            for (i, x) in x.iter_mut().enumerate() {
                let mut sum = z[0].constant(0.0);
                for (&a, &z) in self.row(i).iter().zip(z) {
                    sum = z.mul_add(z.splat(a), sum);
                }
                *x = sum + self.shift[i];
            }
        } else {
            for ((x, &z), (&shift, &scale)) in
                x.iter_mut().zip(z).zip(self.shift.iter().zip(self.factor))
            {
                *x = z.mul_add(z.splat(scale), z.splat(shift));
            }
        }
        for (bounds, rule) in self.bounds.iter().zip(rules) {
            (x[bounds.coordinate], *rule) = bounds.constrain(x[bounds.coordinate]);
        }
    }

    /// Turns the natural gradient into that in z.
    #[inline(always)]
    pub fn pull_back<L: Lanes<T>>(self, g: &mut [L], rules: &[ChainRule<L>]) {
        for (bounds, rule) in self.bounds.iter().zip(rules) {
            g[bounds.coordinate] = g[bounds.coordinate].mul_add(rule.slope, rule.tilt);
        }
        if !self.is_dense() {
            for (g, &scale) in g.iter_mut().zip(self.factor) {
                *g *= scale;
            }
            return;
        }
        for i in 0..g.len() {
            let free = g[i];
            g[i] = free.constant(0.0);
            for (g, &a) in g.iter_mut().zip(self.row(i)) {
                *g = free.mul_add(free.splat(a), *g);
            }
        }
    }
}
