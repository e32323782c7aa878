//! Batches of chains that move together, so that a target gets all their points in one call.
//!
//! Each kernel has such a form beside it. It is made of the same parts, and so gives the same bits. Only the feature
//! `bindings` compiles them.

use crate::dispatch::calls::Listed;
use crate::engine::density::Density;
use crate::engine::evaluator::{
    Evaluator, Kernel, Request, evaluate_jointly, on_lanes, on_one_lane,
};
use crate::engine::rows::Rows;
use crate::system::page::IN_A_PAGE;
use ulmc_core::internal::{Coefficients, Normals, State, correct, predict, step};
use ulmc_core::{Real, Scheme, Vector};

/// A kernel's form for several batches at once.
pub(crate) struct Lockstep<K>(pub K);

/// Runs a kernel for so many chains with one in each lane, in the form that the target wants.
pub(crate) fn on_batches<K: Kernel>(density: &Density<'_>, chains: usize, kernel: K) -> K::Output
where
    Lockstep<K>: Kernel<Output = K::Output>,
{
    let is_wanted = density.takes_all_chains() && chains > density.backend.lanes();
    if IN_A_PAGE || cfg!(feature = "bindings") && is_wanted {
        on_lanes(density, Lockstep(kernel))
    } else {
        on_lanes(density, kernel)
    }
}

/// The same, or one chain at a time if `width` is 1.
pub(super) fn at_width<K: Kernel>(
    density: &Density<'_>,
    width: usize,
    chains: usize,
    kernel: K,
) -> K::Output
where
    Lockstep<K>: Kernel<Output = K::Output>,
{
    if width == 1 && !IN_A_PAGE {
        on_one_lane(density, kernel)
    } else {
        on_batches(density, chains, kernel)
    }
}

/// An evaluator for each batch of so many chains.
pub(crate) fn siblings<'a, T: Real, S: Listed>(
    evaluator: &Evaluator<'a, T, S>,
    chains: usize,
) -> Vec<Evaluator<'a, T, S>> {
    let firsts = (0..chains).step_by(S::LANES);
    firsts
        .map(|first| evaluator.sibling(S::LANES.min(chains - first)))
        .collect()
}

/// One batch, with all that the core's step takes.
pub(crate) struct Marcher<'r, 'a, T: Real, S: Listed, N> {
    pub evaluator: &'r mut Evaluator<'a, T, S>,
    pub coefficients: Coefficients<Vector<T, S>>,
    pub normals: N,
    pub state: State<'r, Vector<T, S>>,
}

impl<T: Real, S: Listed, N: Normals<Vector<T, S>>> Marcher<'_, '_, T, S, N> {
    /// The core's step, for this batch alone.
    #[inline(always)]
    pub fn step(mut self, scheme: Scheme) {
        let gradient = &mut |z: &[_], g: &mut [_]| self.evaluator.gradient(z, g);
        step(
            &self.coefficients,
            scheme,
            &mut self.normals,
            &mut self.state,
            gradient,
        );
    }
}

/// The core's step, for all the batches. Returns the health of each.
#[inline(never)]
pub(crate) fn step_jointly<T: Real, S: Listed, N: Normals<Vector<T, S>>>(
    scheme: Scheme,
    rows: &mut Rows<T>,
    marchers: &mut [Marcher<'_, '_, T, S, N>],
) -> Vec<Vector<T, S>> {
    let mut evaluate = |marchers: &mut [Marcher<'_, '_, T, S, N>], is_midpoint: bool| {
        let requests = marchers.iter_mut().map(
            |Marcher {
                 evaluator, state, ..
             }| Request {
                evaluator,
                z: if is_midpoint { state.y } else { state.x },
                out: state.g,
            },
        );
        evaluate_jointly(rows, requests.collect());
    };
    let simd = marchers[0].evaluator.simd();
    if scheme.has_predictor_gradient() {
        evaluate(marchers, false);
    }
    simd.enter(
        #[inline(always)]
        || {
            for marcher in &mut *marchers {
                predict(
                    &marcher.coefficients,
                    scheme,
                    &mut marcher.normals,
                    &mut marcher.state,
                );
            }
        },
    );
    evaluate(marchers, true);
    let mut healths = Vec::with_capacity(marchers.len());
    simd.enter(
        #[inline(always)]
        || {
            for marcher in marchers {
                healths.push(correct(&marcher.coefficients, &mut marcher.state));
            }
        },
    );
    healths
}
