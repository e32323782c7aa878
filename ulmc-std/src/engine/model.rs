//! A target as the chains see it: behind its supports and its preconditioner.

use super::bounds::{Bounds, ChainRule};
use super::erasure::{Call, Job, Listed, on_lanes};
use super::{Preconditioner, gather, precompiled, scatter};
use crate::error::{MAX_DIM, count};
use crate::workers::Workers;
use crate::{Backend, Error, Lanes, Real, Scalar, Support, Target, Vector};
use ulmc_core::internal::OneLane;

/// The chains' z becomes a free value u by the preconditioner, and u the natural x by the supports.
#[derive(Debug, Clone)]
pub(crate) struct Model<'a, T: Real> {
    pub target: &'a dyn Target<T>,
    pub backend: Backend,
    pub dim: usize,
    pub supports: &'a [(usize, Support)],
    bounds: Vec<Bounds<T>>,
    /// The preconditioner, rounded; empty if there is none.
    shift: Vec<T>,
    factor: Vec<T>,
}

impl<'a, T: Real> Model<'a, T> {
    pub fn new(
        target: &'a dyn Target<T>,
        supports: &'a [(usize, Support)],
        backend: Backend,
    ) -> Result<Self, Error> {
        let dim = target.coordinates();
        count("the dimension", dim as u64, MAX_DIM)?;
        supports.iter().try_for_each(|&(coordinate, support)| support.check(coordinate, dim))?;
        let bounds =
            supports.iter().map(|&(i, support)| Bounds::new(i, support)).collect::<Result<_, _>>()?;
        Ok(Self { target, backend, dim, supports, bounds, shift: Vec::new(), factor: Vec::new() })
    }

    pub fn preconditioned(&self, by: &Preconditioner) -> Self {
        let round = |values: &[f64]| values.iter().map(|&value| T::from_f64(value)).collect();
        let scales = by.scales();
        let around =
            |bounds: &Bounds<T>| bounds.around(by.shift[bounds.coordinate], scales[bounds.coordinate]);
        let bounds = self.bounds.iter().map(around).collect();
        let mut model = Self { bounds, shift: round(&by.shift), factor: round(&by.factor), ..*self };
        for anchored in model.bounds.iter().filter(|bounds| bounds.is_anchored()) {
            model.shift[anchored.coordinate] = T::default();
        }
        model
    }

    /// The first coordinate of a natural point that is not strictly inside its support.
    pub fn outside(&self, point: &[T]) -> Option<usize> {
        let stray = self.bounds.iter().find(|bounds| !bounds.contains(point[bounds.coordinate]));
        point.iter().position(|x| !x.to_f64().is_finite()).or(stray.map(|bounds| bounds.coordinate))
    }

    /// How far the rounding of its support's map moves each coordinate of a free point, on the free
    /// scale and on the natural one.
    pub fn rounding(&self, free: &[f64]) -> Vec<[f64; 2]> {
        let mut sizes = vec![[0.0; 2]; self.dim];
        for bounds in &self.bounds {
            let u = free[bounds.coordinate];
            let [_, slope, _] = bounds.support.constrain(u);
            sizes[bounds.coordinate] = [bounds.rounding(u), bounds.rounding(u) * slope.abs()];
        }
        sizes
    }

    /// The target's own gradient at a natural point, unfused: the same bits on every processor.
    pub fn plain_gradient(&self, point: &[T]) -> Vec<T> {
        let (mut x, mut gradient) = (point.to_vec(), vec![T::default(); self.dim]);
        self.target.evaluate(Listed::erase(Call {
            simd: OneLane(Scalar),
            x: T::as_singles_mut(&mut x),
            gradient: T::as_singles_mut(&mut gradient),
            chains: 1,
            scratch: &mut Vec::new(),
        }));
        gradient
    }

    /// The gradient in z at each of several points z.
    pub fn gradients(&self, points: &[T], workers: &Workers) -> Vec<T> {
        let mut gradients = vec![T::default(); points.len()];
        let share = self.dim * workers.share(points.len() / self.dim, self.backend.lanes());
        workers.map(points.chunks(share).zip(gradients.chunks_mut(share)), |(z, g)| {
            evaluate_entry()(self, z, g)
        });
        gradients
    }

    /// Refuses natural points that are outside the support, or whose gradients are not finite.
    pub fn check_starts(&self, points: &[T], first_chain: u64, workers: &Workers) -> Result<(), Error> {
        for (chain, point) in (first_chain..).zip(points.chunks(self.dim)) {
            if let Some(coordinate) = self.outside(point) {
                let value = point[coordinate].to_f64();
                return Err(Error::Start { chain, coordinate, value, gradient: f64::NAN });
            }
        }
        let bare = Self::new(self.target, &[], self.backend)?;
        for (slab, points) in points.chunks(64 * self.dim).enumerate() {
            let gradients = bare.gradients(points, workers);
            for (index, (x, g)) in points.chunks(self.dim).zip(gradients.chunks(self.dim)).enumerate() {
                if let Some(coordinate) = g.iter().position(|g| !g.to_f64().is_finite()) {
                    let (value, gradient) = (x[coordinate].to_f64(), g[coordinate].to_f64());
                    return Err(Error::Start {
                        chain: first_chain + (64 * slab + index) as u64,
                        coordinate,
                        value,
                        gradient,
                    });
                }
            }
        }
        Ok(())
    }

    /// The free values of a natural point.
    pub fn free(&self, point: &[T]) -> Vec<f64> {
        let mut free: Vec<f64> = point.iter().map(|x| x.to_f64()).collect();
        self.supports.iter().for_each(|&(i, support)| free[i] = support.free(free[i]));
        free
    }

    /// The natural point at z.
    pub fn natural(&self, z: &[T]) -> Vec<T> {
        let mut x = z.to_vec();
        self.to_natural(z, &mut x, &mut vec![ChainRule { slope: z[0], tilt: z[0] }; self.bounds.len()]);
        x
    }

    fn is_plain(&self) -> bool {
        self.shift.is_empty() && self.supports.is_empty()
    }

    /// Also leaves in `chain_rule` what each supported coordinate's gradient is multiplied by and added to.
    #[inline(always)]
    fn to_natural<L: Lanes<T>>(&self, z: &[L], x: &mut [L], chain_rule: &mut [ChainRule<L>]) {
        if self.shift.is_empty() {
            x.copy_from_slice(z);
        } else if self.factor.len() == self.dim {
            for ((x, &z), (&shift, &scale)) in x.iter_mut().zip(z).zip(self.shift.iter().zip(&self.factor)) {
                *x = z.mul_add(z.splat(scale), z.splat(shift));
            }
        } else {
            for (i, x) in x.iter_mut().enumerate() {
                let mut sum = z[0].constant(0.0);
                for (&a, &z) in self.factor[i * (i + 1) / 2..][..=i].iter().zip(z) {
                    sum = z.mul_add(z.splat(a), sum);
                }
                *x = sum + self.shift[i];
            }
        }
        for (bounds, rule) in self.bounds.iter().zip(chain_rule) {
            (x[bounds.coordinate], *rule) = bounds.constrain(x[bounds.coordinate]);
        }
    }

    /// Turns the natural gradient into that in z.
    #[inline(always)]
    fn pull_back<L: Lanes<T>>(&self, g: &mut [L], chain_rule: &[ChainRule<L>]) {
        for (&(i, _), rule) in self.supports.iter().zip(chain_rule) {
            g[i] = g[i].mul_add(rule.slope, rule.tilt);
        }
        if self.factor.len() <= self.dim {
            for (g, &scale) in g.iter_mut().zip(&self.factor) {
                *g *= scale;
            }
            return;
        }
        for i in 0..g.len() {
            let (row, natural) = (&self.factor[i * (i + 1) / 2..][..=i], g[i]);
            g[i] = natural.constant(0.0);
            for (g, &a) in g.iter_mut().zip(row) {
                *g = natural.mul_add(natural.splat(a), *g);
            }
        }
    }
}

/// A model with the scratch for evaluating it on one instruction set.
pub(super) struct Evaluator<'a, T: Real, S: Listed> {
    model: &'a Model<'a, T>,
    simd: S,
    /// The lanes that are not padding.
    pub chains: usize,
    natural: Vec<Vector<T, S>>,
    chain_rule: Vec<ChainRule<Vector<T, S>>>,
    scratch: Vec<T>,
}

impl<'a, T: Real, S: Listed> Evaluator<'a, T, S> {
    pub fn new(model: &'a Model<'a, T>, simd: S) -> Self {
        let zero = simd.splat(T::default());
        let natural = vec![zero; if model.is_plain() { 0 } else { model.dim }];
        let chain_rule = vec![ChainRule { slope: zero, tilt: zero }; model.supports.len()];
        Self { model, simd, chains: S::LANES, natural, chain_rule, scratch: Vec::new() }
    }

    pub fn natural<'b>(&'b mut self, z: &'b [Vector<T, S>]) -> &'b [Vector<T, S>] {
        if self.model.is_plain() {
            return z;
        }
        self.transform(z, false);
        &self.natural
    }

    #[inline(never)]
    fn transform(&mut self, z: &[Vector<T, S>], for_gradient: bool) {
        self.simd.enter(
            #[inline(always)]
            || {
                self.model.to_natural(z, &mut self.natural, &mut self.chain_rule);
                for bounds in self.model.bounds.iter().filter(|_| for_gradient) {
                    self.natural[bounds.coordinate] = bounds.for_gradient(self.natural[bounds.coordinate]);
                }
            },
        );
    }

    pub fn gradient(&mut self, z: &[Vector<T, S>], gradient: &mut [Vector<T, S>]) {
        let (simd, model, plain) = (self.simd, self.model, self.model.is_plain());
        if !plain {
            self.transform(z, true);
        }
        let x = if plain { z } else { &self.natural };
        model.target.evaluate(S::erase(Call {
            simd,
            x,
            gradient,
            chains: self.chains,
            scratch: &mut self.scratch,
        }));
        if !plain {
            simd.enter(
                #[inline(always)]
                || model.pull_back(gradient, &self.chain_rule),
            );
        }
    }
}

precompiled!(evaluate_entry = evaluate(model: &Model<'_, T>, points: &[T], gradients: &mut [T]) -> ());

fn evaluate<T: Real>(model: &Model<'_, T>, points: &[T], gradients: &mut [T]) {
    on_lanes(model.backend, Gradients { model, points, gradients });
}

struct Gradients<'a, T: Real> {
    model: &'a Model<'a, T>,
    points: &'a [T],
    gradients: &'a mut [T],
}

impl<T: Real> Job for Gradients<'_, T> {
    type Output = ();

    fn run<S: Listed>(self, simd: S) {
        let (dim, mut evaluator) = (self.model.dim, Evaluator::new(self.model, simd));
        let [mut z, mut g] = [(); 2].map(|()| vec![simd.splat(T::default()); dim]);
        for (points, gradients) in
            self.points.chunks(dim * S::LANES).zip(self.gradients.chunks_mut(dim * S::LANES))
        {
            evaluator.chains = points.len() / dim;
            gather(&mut z, points, dim, 0);
            evaluator.gradient(&z, &mut g);
            scatter(&g, gradients, dim, 0);
        }
    }
}
