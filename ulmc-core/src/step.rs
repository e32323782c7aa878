//! The one step (`eq:uni-process`) that every scheme, precision and back end runs.

use crate::coefficients::Coefficients;
use crate::integrator::{Integrator, coefficients};
use crate::lanes::arithmetic::Lanes;
use crate::random::generator::Source;
use crate::random::noise::{Noise, Normals};
use crate::real::Real;
use crate::rows::Row;
use crate::scheme::{Family, Midpoint, Scheme};
use crate::simd::{Simd, Vector};

/// Four slices of one length: position, velocity, and scratch for the midpoint and its gradient.
#[derive(Debug)]
#[expect(missing_docs, reason = "only `internal` exports it")]
pub struct State<'a, L> {
    pub x: &'a mut [L],
    pub v: &'a mut [L],
    pub y: &'a mut [L],
    pub g: &'a mut [L],
}

impl<'a, L> State<'a, L> {
    /// The four quarters of a buffer.
    #[inline(always)]
    pub fn split(buffer: &'a mut [L]) -> Self {
        let dim = buffer.len() / 4;
        let (x, rest) = buffer.split_at_mut(dim);
        let (v, rest) = rest.split_at_mut(dim);
        let (y, g) = rest.split_at_mut(dim);
        Self { x, v, y, g }
    }
}

#[inline(always)]
fn drift<T: Real, L: Lanes<T>, const GAUSSIANS: usize>(
    c: &Coefficients<L>,
    shares_one: bool,
    normals: impl ExactSizeIterator<Item = [L; GAUSSIANS]>,
    x: &mut [L],
    v: &mut [L],
    y: &mut [L],
) -> usize {
    let count = normals.len();
    let c = *c;
    let loss = -c.damping;
    let (x, v, y) = (&mut x[..count], &mut v[..count], &mut y[..count]);
    for (i, z) in (0..count).zip(normals) {
        let (position, velocity, z) = (x[i], v[i], &z[..]);
        let mut ahead = c.pv.mul_add(velocity, position);
        let mut moved = c.xv * velocity;
        if shares_one {
            moved = c.x[0].mul_add(z[0], moved);
        }
        if GAUSSIANS >= 2 {
            moved = c.x[1].mul_add(z[1], c.x[0].mul_add(z[0], moved));
        }
        if GAUSSIANS == 3 {
            ahead += c.mid[2].mul_add(z[2], c.mid[1].mul_add(z[1], c.mid[0] * z[0]));
        }
        y[i] = ahead;
        x[i] = position + moved;
        v[i] = c.v.mul_add(z[0], loss.mul_add(velocity, velocity));
    }
    count
}

/// Everything before the midpoint's gradient: sets y, and gives x and v their drift and noise, so
/// that no noise is stored. With a predictor gradient (ℓ₁), `state.g` must hold ∇U(x).
#[inline(always)]
pub fn predict<T: Real, L: Lanes<T>>(
    c: &Coefficients<L>,
    scheme: Scheme,
    normals: &mut impl Normals<L>,
    state: &mut State<'_, L>,
) {
    let (gaussians, pulled) = (scheme.gaussians_per_step(), scheme.has_predictor_gradient());
    // Of the schemes with one Gaussian, BAOAB's moves x and Euler–Maruyama's does not.
    let shares_one = scheme.family() == Family::Baoab;
    let mut done = 0;
    while done < state.x.len() {
        let (x, v, y) = (
            &mut state.x[done..],
            &mut state.v[done..],
            &mut state.y[done..],
        );
        if gaussians == 2
            && let Some([first, second]) = normals.take_pairs(x.len())
        {
            done += drift(
                c,
                false,
                first.iter().zip(second).map(|(&a, &b)| [a, b]),
                x,
                v,
                y,
            );
            continue;
        }
        let z = normals.take(gaussians * x.len());
        done += match gaussians {
            1 => drift::<T, L, 1>(c, shares_one, z.as_chunks().0.iter().copied(), x, v, y),
            2 => drift::<T, L, 2>(c, false, z.as_chunks().0.iter().copied(), x, v, y),
            _ => drift::<T, L, 3>(c, false, z.as_chunks().0.iter().copied(), x, v, y),
        };
    }
    if pulled {
        let pull = -c.pg;
        for (y, &g) in state.y.iter_mut().zip(&*state.g) {
            *y = pull.mul_add(g, *y);
        }
    }
}

/// Applies the gradient in `state.g`. The result is finite in the lanes that have not blown up.
#[inline(always)]
pub fn correct<T: Real, L: Lanes<T>>(c: &Coefficients<L>, state: &mut State<'_, L>) -> L {
    let dim = state.x.len();
    let (x, v, g) = (&mut *state.x, &mut state.v[..dim], &state.g[..dim]);
    let (xg, vg) = (-c.xg, -c.vg);
    let mut health = xg.constant(0.0);
    for i in 0..dim {
        let position = xg.mul_add(g[i], x[i]);
        let velocity = vg.mul_add(g[i], v[i]);
        (x[i], v[i]) = (position, velocity);
        health = health.taint(position, velocity);
    }
    health
}

/// One whole step. Returns what [`correct`] does.
#[inline(always)]
pub fn step<T: Real, L: Lanes<T>>(
    c: &Coefficients<L>,
    scheme: Scheme,
    normals: &mut impl Normals<L>,
    state: &mut State<'_, L>,
    gradient: &mut impl FnMut(&[L], &mut [L]),
) -> L {
    if scheme.has_predictor_gradient() {
        gradient(state.x, state.g);
    }
    predict(c, scheme, normals, state);
    gradient(state.y, state.g);
    correct(c, state)
}

/// The lowest lane of a step's result that has blown up.
#[inline(always)]
pub fn first_blown<T: Real, L: Lanes<T>>(health: L) -> Option<usize> {
    if health.abs().all_less(health.constant(f64::INFINITY)) {
        return None;
    }
    (0..L::WIDTH).find(|&lane| {
        let value = health.read_lane(lane);
        !value.abs().all_less(value.constant(f64::INFINITY))
    })
}

/// Takes `steps` steps with fresh noise. A blow-up ends it, and gives the step (from 1) and lane.
#[inline(always)]
pub fn advance<T: Real, R: Row, S: Simd>(
    integrator: &Integrator<T, R>,
    noise: &mut Noise<'_, T, S, impl Source<S>>,
    state: &mut State<'_, Vector<T, S>>,
    gradient: &mut impl FnMut(&[Vector<T, S>], &mut [Vector<T, S>]),
    steps: u64,
) -> Result<(), (u64, usize)> {
    let simd = noise.simd();
    simd.enter(
        #[inline(always)]
        || {
            let scheme = integrator.scheme();
            let random = scheme.midpoint() == Midpoint::Uniform;
            let mut c = integrator.fixed_coefficients(simd.splat(T::default()));
            for done in 0..steps {
                if random {
                    c = coefficients(simd, integrator, noise.uniform());
                }
                if let Some(lane) = first_blown(step(&c, scheme, noise, state, gradient)) {
                    return Err((done + 1, lane));
                }
            }
            Ok(())
        },
    )
}
