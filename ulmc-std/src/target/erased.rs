//! Any target behind one virtual call, so that the kernels are compiled once and not for each model.

use crate::dispatch::calls::{Answer, AnyCall, Call, Listed};
use crate::dispatch::precision::{Precision, rounded, widened};
use crate::target::names::Names;
use crate::target::recorded::{Pass, Recorded, Workspace, plain_call};
use std::{any::Any, fmt};
use ulmc_core::internal::{ByPrecision, OneLane};
use ulmc_core::{Potential, Real, Scalar};

/// A density given by its gradient: a [`Model`](crate::Model), any [`Potential`] that is `Sync`, or a
/// closure in [`from_fn`](crate::from_fn). The trait is sealed.
pub trait Target<T: Real>: Erased<T> + Sync {}

impl<T: Real, E: Erased<T> + Sync> Target<T> for E {}

impl<T: Real> fmt::Debug for dyn Target<T> + '_ {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Target")
            .field("dim", &self.coordinates())
            .finish_non_exhaustive()
    }
}

/// What a target says about itself, in any precision.
pub trait Facts {
    fn coordinates(&self) -> usize;
    /// Bytes that tell it from other targets.
    fn describe(&self, write: &mut dyn FnMut(&[u8]));
    /// Whether `chains` chains run faster one at a time than in vectors of `lanes`.
    fn prefers_one_lane(&self, chains: usize, lanes: usize) -> bool;
    /// Whether it wants every chain's point in one call, on the thread that started the run.
    fn takes_all_chains(&self) -> bool {
        false
    }
    /// The point around which the search for the posterior begins, if that is not the origin.
    fn centre(&self) -> Option<&[f64]> {
        None
    }
    /// What it is made of, if the floors above may find rows of data in that.
    fn source(&self) -> Option<&dyn Any> {
        None
    }
}

/// The seal of [`Target`].
pub trait Erased<T: Real>: Facts {
    fn evaluation(&self) -> Evaluation<'_, T>;
}

/// How a target takes its points.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations, reason = "no user can name it")]
pub enum Evaluation<'a, T: Real> {
    Lanes(&'a dyn OnLanes<T>),
    Rows(&'a dyn OnRows<T>),
    Recorded(&'a dyn Recorded),
}

impl<'a, T: Real> Evaluation<'a, T> {
    fn recorded(self) -> Option<&'a dyn Recorded> {
        match self {
            Self::Recorded(model) => Some(model),
            _ => None,
        }
    }
}

/// A gradient that takes a vector for each coordinate.
pub trait OnLanes<T: Real> {
    fn on_lanes(&self, call: AnyCall<'_, T>);
    /// Puts the gradient and then U in the call's output. Returns whether the target gives U.
    fn with_value_on_lanes(&self, call: AnyCall<'_, T>) -> bool;
}

/// A gradient that takes plain points.
pub trait OnRows<T> {
    /// Points and gradients lie end to end, and the gradients come as zeros.
    fn on_rows(&self, points: &[T], gradients: &mut [T]);
    /// The same with U at each point. Returns whether the target gives U.
    fn with_values_on_rows(&self, points: &[T], gradients: &mut [T], values: &mut [T]) -> bool;
}

/// From this many coordinates a batch no longer fits in the second-level cache.
const BEYOND_CACHE: usize = 2048;

/// From this many coordinates, loops across them beat vectors that are half padding.
const WORTH_A_LOOP: usize = 64;

/// From this many coordinates, the step's own loops beat vectors that are three quarters padding.
const WORTH_THE_STEP: usize = 256;

impl<P: Potential> Facts for P {
    fn coordinates(&self) -> usize {
        self.dim()
    }

    fn describe(&self, write: &mut dyn FnMut(&[u8])) {
        self.identify(write);
    }

    fn source(&self) -> Option<&dyn Any> {
        self.rows_of_data()
    }

    fn prefers_one_lane(&self, chains: usize, lanes: usize) -> bool {
        let dim = self.dim();
        if self.vectorises_across_coordinates() {
            chains == 1 || dim >= BEYOND_CACHE || (dim >= WORTH_A_LOOP && 2 * chains <= lanes)
        } else {
            chains == 1 || (dim >= WORTH_THE_STEP && 4 * chains <= lanes)
        }
    }
}

impl<P: Potential> Erased<P::Scalar> for P {
    fn evaluation(&self) -> Evaluation<'_, P::Scalar> {
        Evaluation::Lanes(self)
    }
}

impl<P: Potential> OnLanes<P::Scalar> for P {
    fn on_lanes(&self, call: AnyCall<'_, P::Scalar>) {
        call.pass_to(Written(self));
    }

    fn with_value_on_lanes(&self, call: AnyCall<'_, P::Scalar>) -> bool {
        let mut is_given = false;
        call.pass_to(Valued(self, &mut is_given));
        is_given
    }
}

/// A potential that is written over lanes.
struct Written<'a, P>(&'a P);

impl<P: Potential> Answer<P::Scalar> for Written<'_, P> {
    fn answer<S: Listed>(self, call: Call<'_, P::Scalar, S>) {
        self.0.gradient_on(call.simd, call.x, call.out);
    }
}

/// The same with its value, and whether it gave one.
struct Valued<'a, P>(&'a P, &'a mut bool);

impl<P: Potential> Answer<P::Scalar> for Valued<'_, P> {
    fn answer<S: Listed>(self, call: Call<'_, P::Scalar, S>) {
        let (gradient, rest) = call.out.split_at_mut(call.x.len());
        if let Some(value) = self.0.gradient_and_value_on(call.simd, call.x, gradient) {
            rest[0] = value;
            *self.1 = true;
        }
    }
}

/// A target in either precision.
#[derive(Debug, Clone, Copy)]
pub(crate) enum AnyTarget<'a> {
    Single(&'a dyn Target<f32>),
    Double(&'a dyn Target<f64>),
}

/// The variants of [`AnyTarget`], as functions.
struct Variant;

impl ByPrecision for Variant {
    type Of<T: Real> = for<'a> fn(&'a dyn Target<T>) -> AnyTarget<'a>;
}

impl<'a> AnyTarget<'a> {
    pub fn of<T: Real>(target: &'a dyn Target<T>) -> Self {
        let variant = T::select::<Variant>(|t| AnyTarget::Single(t), |t| AnyTarget::Double(t));
        variant(target)
    }

    pub fn precision(self) -> Precision {
        match self {
            Self::Single(_) => Precision::Single,
            Self::Double(_) => Precision::Double,
        }
    }

    pub fn facts(self) -> &'a dyn Facts {
        match self {
            Self::Single(target) => target,
            Self::Double(target) => target,
        }
    }

    /// The target, if it is a model.
    pub fn recorded(self) -> Option<&'a dyn Recorded> {
        match self {
            Self::Single(target) => target.evaluation().recorded(),
            Self::Double(target) => target.evaluation().recorded(),
        }
    }

    /// Whether it is a [`Potential`].
    pub fn is_over_lanes(self) -> bool {
        match self {
            Self::Single(target) => matches!(target.evaluation(), Evaluation::Lanes(_)),
            Self::Double(target) => matches!(target.evaluation(), Evaluation::Lanes(_)),
        }
    }

    pub fn names(self) -> Names {
        self.recorded()
            .map(|model| model.names().clone())
            .unwrap_or_default()
    }

    /// Numbers in a draw.
    pub fn columns(self) -> usize {
        self.names().count().unwrap_or(self.facts().coordinates())
    }

    /// The draw at a natural point, which for a model is a free one.
    pub fn plain_draw(self, point: &[f64]) -> Vec<f64> {
        match self.recorded() {
            Some(model) => plain_replay(model, Pass::Draw, self.precision(), point, self.columns()),
            None => point.to_vec(),
        }
    }

    /// The target's own gradient at a natural point, unfused: the same bits on every processor.
    pub fn plain_gradient(self, point: &[f64]) -> Vec<f64> {
        match self {
            Self::Single(target) => plain_gradient(target, point),
            Self::Double(target) => plain_gradient(target, point),
        }
    }
}

fn plain_replay(
    model: &dyn Recorded,
    pass: Pass,
    precision: Precision,
    point: &[f64],
    len: usize,
) -> Vec<f64> {
    plain_call(precision, point, len, &mut |call| {
        model.replay(pass, call, &mut Workspace::default())
    })
}

fn plain_gradient<T: Real>(target: &dyn Target<T>, point: &[f64]) -> Vec<f64> {
    let mut x = rounded::<T>(point);
    let mut gradient = vec![T::default(); x.len()];
    match target.evaluation() {
        Evaluation::Recorded(model) => {
            return plain_replay(
                model,
                Pass::Gradient,
                Precision::of::<T>(),
                point,
                point.len(),
            );
        }
        Evaluation::Rows(target) => target.on_rows(&x, &mut gradient),
        Evaluation::Lanes(target) => target.on_lanes(Listed::erase(Call {
            simd: OneLane(Scalar),
            x: T::as_singles_mut(&mut x),
            out: T::as_singles_mut(&mut gradient),
        })),
    }
    widened(&gradient)
}
