//! A density on one precision and instruction set, and the way in for the loops that need one.

use crate::dispatch::calls::{self, Call, EitherCall, Job, Listed};
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::bounds::ChainRule;
use crate::engine::density::Density;
use crate::engine::transform::Transform;
use crate::target::erased::{AnyTarget, Evaluation, OnRows, Target};
use crate::target::recorded::{Pass, Recorded, Workspace};
use ulmc_core::internal::Register;
use ulmc_core::{Backend, Lanes, Real, Vector};

/// An inner loop. It is compiled for each precision and instruction set, so it should hold little else.
pub(crate) trait Kernel {
    type Output;
    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> Self::Output;
}

/// Runs `kernel` with a chain in each lane.
pub(crate) fn on_lanes<K: Kernel>(density: &Density<'_>, kernel: K) -> K::Output {
    let backend = density.backend;
    match density.target {
        AnyTarget::Single(target) => calls::on_lanes(backend, Typed(density, target, kernel)),
        AnyTarget::Double(target) => calls::on_lanes(backend, Typed(density, target, kernel)),
    }
}

/// Runs `kernel` one chain at a time, with the same arithmetic.
pub(crate) fn on_one_lane<K: Kernel>(density: &Density<'_>, kernel: K) -> K::Output {
    let backend = density.backend;
    match density.target {
        AnyTarget::Single(target) => calls::on_one_lane(backend, Typed(density, target, kernel)),
        AnyTarget::Double(target) => calls::on_one_lane(backend, Typed(density, target, kernel)),
    }
}

/// A kernel whose precision is known.
struct Typed<'a, T: Real, K>(&'a Density<'a>, &'a dyn Target<T>, K);

impl<T: Real, K: Kernel> Job for Typed<'_, T, K> {
    type Output = K::Output;

    fn run<S: Listed>(self, simd: S) -> K::Output {
        let Self(density, target, kernel) = self;
        kernel.run(Evaluator::new(density, target, simd))
    }
}

/// A density with the scratch for evaluating it.
pub(crate) struct Evaluator<'a, T: Real, S: Listed> {
    /// The lanes that are not padding.
    pub chains: usize,
    simd: S,
    density: &'a Density<'a>,
    target: Evaluation<'a, T>,
    /// `None` where z is the natural point.
    transform: Option<Transform<'a, T>>,
    natural: Vec<Vector<T, S>>,
    rules: Vec<ChainRule<Vector<T, S>>>,
    /// Points and then gradients, for a target that takes rows.
    rows: Vec<T>,
    /// For a model: its draw, and a workspace for each [`Pass`].
    draw: Vec<Vector<T, S>>,
    workspaces: [Workspace; 3],
}

impl<'a, T: Real, S: Listed> Evaluator<'a, T, S> {
    #[inline(never)]
    fn new(density: &'a Density<'a>, target: &'a dyn Target<T>, simd: S) -> Self {
        let zero = simd.splat(T::default());
        let target = target.evaluation();
        let transform = (!density.is_plain()).then(|| density.transform());
        let rows = if matches!(target, Evaluation::Rows(_)) {
            2 * S::LANES
        } else {
            0
        };
        Self {
            chains: S::LANES,
            simd,
            density,
            target,
            transform,
            natural: vec![zero; transform.map_or(0, |_| density.dim())],
            rules: vec![ChainRule::blank(zero); density.supports().len()],
            rows: vec![T::default(); rows * density.dim()],
            draw: vec![zero; density.names.count().unwrap_or(0)],
            workspaces: Default::default(),
        }
    }

    pub fn simd(&self) -> S {
        self.simd
    }

    pub fn backend(&self) -> Backend {
        self.density.backend
    }

    pub fn dim(&self) -> usize {
        self.density.dim()
    }

    /// Numbers in a draw.
    pub fn columns(&self) -> usize {
        self.density.columns()
    }

    /// The draw at z.
    pub fn draw<'b>(&'b mut self, z: &'b [Vector<T, S>]) -> &'b [Vector<T, S>] {
        let simd = self.simd;
        let mut x = z;
        if let Some(transform) = &self.transform {
            push_forward(
                simd,
                transform,
                z,
                &mut self.natural,
                &mut self.rules,
                Use::Draw,
            );
            x = &self.natural;
        }
        let Evaluation::Recorded(model) = self.target else {
            return x;
        };
        replay::<T, S>(
            model,
            Pass::Draw,
            Call {
                simd,
                x,
                out: &mut self.draw,
            },
            &mut self.workspaces,
        );
        &self.draw
    }

    /// The gradient in z, and then U with the supports' Jacobian. Returns whether the target gives U.
    pub fn gradient_and_value(&mut self, z: &[Vector<T, S>], out: &mut [Vector<T, S>]) -> bool {
        self.evaluate(z, out, Pass::GradientAndValue)
    }

    /// The gradient in z.
    #[inline(never)]
    pub fn gradient(&mut self, z: &[Vector<T, S>], gradient: &mut [Vector<T, S>]) {
        self.evaluate(z, gradient, Pass::Gradient);
        if let Some(steepest) = self.density.steepest {
            shorten::<T, S>(self.simd, gradient, steepest);
        }
    }

    #[inline(never)]
    fn evaluate(&mut self, z: &[Vector<T, S>], out: &mut [Vector<T, S>], pass: Pass) -> bool {
        let simd = self.simd;
        let mut x = z;
        if let Some(transform) = &self.transform {
            push_forward(
                simd,
                transform,
                z,
                &mut self.natural,
                &mut self.rules,
                Use::Gradient,
            );
            x = &self.natural;
        }
        let has_value = match self.target {
            Evaluation::Recorded(model) => {
                replay::<T, S>(model, pass, Call { simd, x, out }, &mut self.workspaces);
                true
            }
            Evaluation::Lanes(target) if matches!(pass, Pass::Gradient) => {
                target.on_lanes(S::erase(Call { simd, x, out }));
                false
            }
            Evaluation::Lanes(target) => {
                target.with_value_on_lanes(S::erase(Call { simd, x, out }))
            }
            Evaluation::Rows(target) => {
                by_rows::<T, S>(target, &mut self.rows, self.chains, x, out)
            }
        };
        if let Some(transform) = &self.transform {
            let (gradient, value) = out.split_at_mut(x.len());
            simd.enter(
                #[inline(always)]
                || {
                    if let [value] = value {
                        *value += transform.jacobian(x, gradient, &self.rules);
                    }
                    transform.pull_back(gradient, &self.rules);
                },
            );
        }
        has_value
    }
}

#[inline(never)]
fn replay<T: Real, S: Listed>(
    model: &dyn Recorded,
    pass: Pass,
    call: Call<'_, T, S>,
    workspaces: &mut [Workspace; 3],
) {
    model.replay(
        pass,
        EitherCall::of(S::erase(call)),
        &mut workspaces[pass as usize],
    );
}

#[inline(never)]
fn shorten<T: Real, S: Listed>(simd: S, gradient: &mut [Vector<T, S>], longest: f64) {
    simd.enter(
        #[inline(always)]
        || {
            let mut squares = simd.splat(T::default());
            for &g in &*gradient {
                squares = g.mul_add(g, squares);
            }
            let factor = (squares.constant(longest) / squares.sqrt()).min(squares.constant(1.0));
            for g in gradient {
                *g *= factor;
            }
        },
    );
}

/// What a natural point is for. A draw shows a blow-up, and the gradient must never see one.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Draw,
    Gradient,
}

#[inline(never)]
fn push_forward<T: Real, S: Listed>(
    simd: S,
    transform: &Transform<'_, T>,
    z: &[Vector<T, S>],
    x: &mut [Vector<T, S>],
    rules: &mut [ChainRule<Vector<T, S>>],
    purpose: Use,
) {
    simd.enter(
        #[inline(always)]
        || {
            transform.to_natural(z, x, rules);
            if purpose == Use::Gradient {
                for bounds in transform.bounds {
                    x[bounds.coordinate] = bounds.for_gradient(x[bounds.coordinate]);
                }
            }
        },
    );
}

/// Sets the gradient and, if `out` has room, U. Returns whether it set U.
#[inline(never)]
fn by_rows<T: Real, S: Listed>(
    target: &dyn OnRows<T>,
    scratch: &mut [T],
    chains: usize,
    x: &[Vector<T, S>],
    out: &mut [Vector<T, S>],
) -> bool {
    let dim = x.len();
    let (points, gradients) = scratch[..2 * chains * dim].split_at_mut(chains * dim);
    scatter(x, points, dim, 0);
    gradients.fill(T::default());
    target.on_rows(points, gradients);
    gather(&mut out[..dim], gradients, dim);
    let Some(values) = out.get_mut(dim) else {
        return false;
    };
    points.chunks(dim).enumerate().all(|(lane, point)| {
        let value = target.value(point);
        value.map(|value| values.write_lane(lane, value)).is_some()
    })
}
