//! The trait for a potential written over lanes.

use crate::lanes::arithmetic::Lanes;
use crate::real::Real;
use crate::simd::{Simd, Vector};

/// A density ∝ exp(−U), given by ∇U, written once for any number of lanes.
///
/// `gradient` needs no attribute. Mark every function or closure of your own that it calls with
/// lanes `#[inline(always)]`, and `gradient` too if another potential calls it: one that is not inlined
/// runs without AVX, several times slower.
///
/// ```
/// use ulmc_core::{Lanes, Potential};
///
/// /// U(x) = Σ (xᵢ² − 1)²
/// struct DoubleWell;
///
/// impl Potential for DoubleWell {
///     type Scalar = f32;
///     fn dim(&self) -> usize {
///         2
///     }
///     fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
///         for (g, &x) in gradient.iter_mut().zip(x) {
///             *g = x * (x * x - 1.0) * 4.0;
///         }
///     }
/// }
///
/// let mut gradient = [0.0; 2];
/// DoubleWell.gradient(&[1.0, 2.0], &mut gradient);
/// assert_eq!(gradient, [0.0, 24.0]);
/// ```
pub trait Potential {
    /// `f32` or `f64`.
    type Scalar: Real;

    /// The number of coordinates.
    fn dim(&self) -> usize;

    /// Overwrites `gradient` with ∇U(x). The sampler passes slices of length [`dim`](Self::dim).
    fn gradient<L: Lanes<Self::Scalar>>(&self, x: &[L], gradient: &mut [L]);

    /// U(x), up to a constant, if the potential gives it: at every point, or by default at none.
    fn potential_value<L: Lanes<Self::Scalar>>(&self, x: &[L]) -> Option<L> {
        let _ = x;
        None
    }

    /// Bytes that tell this model and its data from others, passed to `write` in any pieces. A
    /// saved state is refused by a model that writes other bytes. The default writes none.
    fn identify(&self, write: &mut dyn FnMut(&[u8])) {
        let _ = write;
    }

    // As a method of the user's type, this lands in the codegen unit of their `gradient` and is its
    // only caller, so that is inlined under the instruction set's features without an attribute.
    #[doc(hidden)]
    #[inline(never)]
    fn gradient_on<S: Simd>(
        &self,
        simd: S,
        x: &[Vector<Self::Scalar, S>],
        gradient: &mut [Vector<Self::Scalar, S>],
    ) {
        simd.enter(
            #[inline(always)]
            || self.gradient(x, gradient),
        );
    }

    // The same for `potential_value`.
    #[doc(hidden)]
    #[inline(never)]
    fn potential_value_on<S: Simd>(
        &self,
        simd: S,
        x: &[Vector<Self::Scalar, S>],
    ) -> Option<Vector<Self::Scalar, S>> {
        simd.enter(
            #[inline(always)]
            || self.potential_value(x),
        )
    }

    // Both, for a potential of ours in which they share their work.
    #[doc(hidden)]
    #[inline]
    fn gradient_and_value_on<S: Simd>(
        &self,
        simd: S,
        x: &[Vector<Self::Scalar, S>],
        gradient: &mut [Vector<Self::Scalar, S>],
    ) -> Option<Vector<Self::Scalar, S>> {
        self.gradient_on(simd, x, gradient);
        self.potential_value_on(simd, x)
    }

    // The data of a potential of ours, from which a sampler can draw minibatches.
    #[doc(hidden)]
    fn rows_of_data(&self) -> Option<&dyn core::any::Any> {
        None
    }

    /// Whether `gradient` is made of plain loops over the coordinates, which vectorise on one lane.
    /// A sampler then runs few chains in many dimensions one at a time. It never changes the draws.
    fn vectorises_across_coordinates(&self) -> bool {
        false
    }
}
