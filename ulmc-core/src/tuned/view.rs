//! A potential as the chains see it: behind its bounds and its preconditioner.

use crate::exact::kernel::Landscape;
use crate::frame::bounds::ChainRule;
use crate::frame::transform::{Transform, shorten};
use crate::potential::gradient::Potential;
use crate::real::Real;
use crate::simd::{Simd, Vector};

/// The vectors of scratch that a [`Frame`] takes.
pub(super) const fn length<T>(transform: &Transform<'_, T>) -> usize {
    transform.shift.len() + size_of::<ChainRule<u8>>() * transform.bounds.len()
}

/// A transform with its scratch.
#[derive(Debug)]
pub(super) struct Frame<'a, T: Real, S: Simd> {
    simd: S,
    transform: &'a Transform<'a, T>,
    /// The natural point that was last worked out.
    pub natural: &'a mut [Vector<T, S>],
    rules: &'a mut [ChainRule<Vector<T, S>>],
}

impl<'a, T: Real, S: Simd> Frame<'a, T, S> {
    pub fn new(simd: S, transform: &'a Transform<'a, T>, scratch: &'a mut [Vector<T, S>]) -> Self {
        let (natural, rules) = scratch.split_at_mut(transform.shift.len());
        Self {
            simd,
            transform,
            natural,
            rules: rules.as_chunks_mut().0,
        }
    }

    #[inline(never)]
    pub fn set_natural(&mut self, z: &[Vector<T, S>]) {
        self.simd.enter(
            #[inline(always)]
            || {
                self.transform.to_natural(z, self.natural, self.rules);
                self.transform.for_gradient(self.natural);
            },
        );
    }

    /// Turns the potential's own gradient, and U if `out` has it, into those in z.
    #[inline(never)]
    fn pull_back(&self, out: &mut [Vector<T, S>]) {
        self.simd.enter(
            #[inline(always)]
            || self.transform.pull_back(self.natural, out, self.rules),
        );
    }
}

pub(super) struct View<'r, 'a, P: Potential, S: Simd> {
    pub frame: &'r mut Frame<'a, P::Scalar, S>,
    pub potential: &'r P,
    pub steepest: Option<P::Scalar>,
    /// Whether the potential has been asked for U, and has given none.
    pub lacks_value: bool,
}

impl<P: Potential, S: Simd> Landscape<Vector<P::Scalar, S>> for View<'_, '_, P, S> {
    #[inline(never)]
    fn gradient(&mut self, z: &[Vector<P::Scalar, S>], gradient: &mut [Vector<P::Scalar, S>]) {
        let frame = &mut *self.frame;
        frame.set_natural(z);
        self.potential
            .gradient_on(frame.simd, frame.natural, gradient);
        frame.pull_back(gradient);
        if let Some(steepest) = self.steepest {
            frame.simd.enter(
                #[inline(always)]
                || shorten(gradient, steepest),
            );
        }
    }

    #[inline(never)]
    fn gradient_and_value(&mut self, z: &[Vector<P::Scalar, S>], out: &mut [Vector<P::Scalar, S>]) {
        let (frame, dim) = (&mut *self.frame, z.len());
        frame.set_natural(z);
        let value =
            self.potential
                .gradient_and_value_on(frame.simd, frame.natural, &mut out[..dim]);
        self.lacks_value |= value.is_none();
        out[dim] = value.unwrap_or(frame.simd.splat(P::Scalar::from_f64(f64::NAN)));
        frame.pull_back(out);
    }
}
