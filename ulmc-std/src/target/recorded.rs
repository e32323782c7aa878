//! A target that is replayed from a graph, as the floors below see it.

use crate::dispatch::calls::{Call, EitherCall, Listed};
use crate::dispatch::precision::{Precision, rounded, widened};
use crate::error::Error;
use crate::target::names::Names;
use std::any::Any;
use ulmc_core::internal::OneLane;
use ulmc_core::{Real, Scalar};

/// What a call is for.
#[derive(Debug, Clone, Copy)]
pub enum Pass {
    Gradient,
    /// The gradient, then U. Its sums may be in another order than in the gradient alone.
    GradientAndValue,
    /// The parameters on their own scales, then the derived quantities.
    Draw,
}

/// One thread's scratch for one pass. Only its first use allocates.
#[derive(Debug, Default)]
pub struct Workspace(Option<Box<dyn Any>>);

impl Workspace {
    pub fn get_or_make<V: Any>(&mut self, make: impl FnOnce() -> V) -> &mut V {
        let held = self.0.get_or_insert_with(|| Box::new(make()));
        held.downcast_mut()
            .expect("a workspace serves one vector type")
    }
}

pub trait Recorded: Sync {
    fn names(&self) -> &Names;
    /// Vectors in the workspaces of all its passes.
    fn cells(&self) -> usize;
    fn replay(&self, pass: Pass, call: EitherCall<'_>, workspace: &mut Workspace);
    /// Numbers in a point on the parameters' own scales.
    fn point_length(&self) -> usize;
    fn free_point(&self, point: &[f64]) -> Result<Vec<f64>, Error>;
    /// Which term is not finite at a free point, where one is not.
    fn fault(&self, free: &[f64]) -> String;
}

/// The `len` results of a call at one point, unfused: the same bits on every processor.
pub fn plain_call(
    precision: Precision,
    point: &[f64],
    len: usize,
    answer: &mut dyn FnMut(EitherCall<'_>),
) -> Vec<f64> {
    match precision {
        Precision::Single => plain_call_in::<f32>(point, len, answer),
        Precision::Double => plain_call_in::<f64>(point, len, answer),
    }
}

fn plain_call_in<T: Real>(
    point: &[f64],
    len: usize,
    answer: &mut dyn FnMut(EitherCall<'_>),
) -> Vec<f64> {
    let mut x = rounded::<T>(point);
    let mut out = vec![T::default(); len];
    answer(EitherCall::of(Listed::erase(Call::<T, _> {
        simd: OneLane(Scalar),
        x: T::as_singles_mut(&mut x),
        out: T::as_singles_mut(&mut out),
    })));
    widened(&out)
}
