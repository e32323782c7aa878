//! The kernels that a step's noise integrates against the Brownian path.

use ulmc_core::{Family, Lanes, Real};

/// r·Φ₃(r) and Ψ₃(r): the weights in x and v of the Brownian increment r before the step's end.
/// BAOAB's weight in x is not this one, but half a step times that in v.
#[inline(always)]
pub(crate) fn kernels<T: Real, L: Lanes<T>>(family: Family, friction: f64, r: L) -> [L; 2] {
    let (one, u) = (r.constant(1.0), r * r.constant(friction));
    match family {
        Family::EulerMaruyama => [r.constant(0.0), one],
        Family::Taylor => [r, one - u],
        Family::Pade => [r, one / (one + u)],
        _ => {
            // 1 − e⁻ᵘ = 2t/(1 + t) with t = tanh(u/2), which does not cancel.
            let t = (u * r.constant(0.5)).tanh();
            let lost = (t + t) / (one + t);
            [lost * r.constant(1.0 / friction), one - lost]
        }
    }
}
