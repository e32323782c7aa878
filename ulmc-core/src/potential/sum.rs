//! Sums over coordinates.

use crate::lanes::arithmetic::Lanes;
use crate::real::Real;

/// Folds `x` with `add`, onto `zero`, in an order that depends on the length alone. Several
/// partial sums hide the latency of addition, and let a long sum on one lane vectorise.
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

/// |x|², unless there are no coordinates.
#[inline(always)]
pub fn squared_length<T: Real, L: Lanes<T>>(x: &[L]) -> Option<L> {
    let mut total = x.first()?.constant(0.0);
    for &x in x {
        total = x.mul_add(x, total);
    }
    Some(total)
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
