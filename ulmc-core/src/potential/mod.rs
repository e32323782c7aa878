//! The trait for a potential written over lanes, and the paper's potentials.

mod gaussian;
mod mixture;
mod student_t;

pub use gaussian::Gaussian;
pub use mixture::Mixture;
pub use student_t::StudentT;

use crate::{Lanes, Real, Simd, Vector};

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

    /// Whether `gradient` on one lane vectorises across coordinates.
    #[doc(hidden)]
    fn vectorises_across_coordinates(&self) -> bool {
        false
    }
}

/// Folds `x` with `add`, onto `zero`, in an order that depends on the length alone. Several partial sums hide the latency
/// of addition, and let a long sum on one lane vectorise.
#[inline(always)]
pub fn sum<T: Real, L: Lanes<T>>(x: &[L], zero: L, add: impl Fn(L, L) -> L) -> L {
    let (mut total, mut rest) = (zero, x);
    if x.len() >= 64 {
        (total, rest) = partial_sums::<T, L, 16>(rest, total, &add);
    }
    if rest.len() >= 4 {
        (total, rest) = partial_sums::<T, L, 4>(rest, total, &add);
    }
    for &x in rest {
        total = add(total, x);
    }
    total
}

#[inline(always)]
fn partial_sums<'a, T: Real, L: Lanes<T>, const N: usize>(
    x: &'a [L],
    mut total: L,
    add: &impl Fn(L, L) -> L,
) -> (L, &'a [L]) {
    let (chunks, rest) = x.as_chunks::<N>();
    let mut sums = [total.constant(0.0); N];
    for chunk in chunks {
        for i in 0..N {
            sums[i] = add(sums[i], chunk[i]);
        }
    }
    for sum in sums {
        total += sum;
    }
    (total, rest)
}
