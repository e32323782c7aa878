//! A density on one precision and instruction set, and the way in for the loops that need one.

use crate::dispatch::calls::{self, Call, EitherCall, Job, Listed};
use crate::dispatch::plain::filled;
use crate::dispatch::transpose::scatter;
use crate::engine::density::Density;
use crate::engine::rows::Rows;
use crate::minibatch::reel::Player;
use crate::system::page::{IN_A_PAGE, OffPage, Work, offer_pause};
use crate::target::erased::{AnyTarget, Evaluation, Target};
use crate::target::recorded::{Pass, Recorded, Workspace};
use ulmc_core::internal::{self, ChainRule, Transform};
use ulmc_core::{Backend, Real, Vector};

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
        kernel.run(Evaluator::new(density, target.evaluation(), simd))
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
    /// For a target that takes rows. In lockstep the batches share others.
    rows: Rows<T>,
    /// For a model: its draw, and a workspace for each [`Pass`].
    draw: Vec<Vector<T, S>>,
    workspaces: [Workspace; 3],
    /// For minibatches: one for each level of a coupling, and the level that is stepping.
    players: OffPage<Vec<Player<'a>>>,
    pub level: usize,
}

impl<'a, T: Real, S: Listed> Evaluator<'a, T, S> {
    #[inline(never)]
    pub(super) fn new(density: &'a Density<'a>, target: Evaluation<'a, T>, simd: S) -> Self {
        let zero = simd.splat(T::default());
        let transform = (!density.chart.is_plain()).then(|| density.chart.transform());
        let rows = if !IN_A_PAGE && matches!(target, Evaluation::Rows(_)) {
            S::LANES
        } else {
            0
        };
        Self {
            chains: S::LANES,
            simd,
            density,
            target,
            transform,
            natural: filled(zero, transform.map_or(0, |_| density.dim())),
            rules: filled([zero; _], density.chart.supports().len()),
            rows: Rows::new(rows, density.dim()),
            draw: filled(zero, density.names.count().unwrap_or(0)),
            workspaces: Default::default(),
            players: density.players(),
            level: 0,
        }
    }

    /// Makes it ready for a batch of so many chains, at their first gradient.
    #[inline(never)]
    pub fn begin(&mut self, chains: usize) {
        self.chains = chains;
        self.players
            .get_mut()
            .into_iter()
            .flatten()
            .for_each(Player::rewind);
    }

    /// Another, for a batch of so many chains.
    pub fn sibling(&self, chains: usize) -> Self {
        Self {
            chains,
            ..Self::new(self.density, self.target, self.simd)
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

    /// Sets the draw with this index, in a batch's draws of the shape (chains, draws, columns).
    #[inline(always)]
    pub fn write_draw(&mut self, z: &[Vector<T, S>], draws: &mut [T], index: usize) {
        let (row, start) = (draws.len() / self.chains, index * self.columns());
        scatter(self.draw(z), draws, row, start);
    }

    /// The gradient in z, and then U with the supports' Jacobian. Returns whether the target gives U.
    pub fn gradient_and_value(&mut self, z: &[Vector<T, S>], out: &mut [Vector<T, S>]) -> bool {
        self.evaluate(z, out, Pass::GradientAndValue)
    }

    /// The gradient in z.
    #[inline(never)]
    pub fn gradient(&mut self, z: &[Vector<T, S>], gradient: &mut [Vector<T, S>]) {
        self.evaluate(z, gradient, Pass::Gradient);
        self.tame(gradient);
    }

    #[inline(always)]
    fn tame(&self, gradient: &mut [Vector<T, S>]) {
        if let Some(steepest) = self.density.steepest {
            shorten::<T, S>(self.simd, gradient, steepest);
        }
    }

    #[inline(never)]
    fn evaluate(&mut self, z: &[Vector<T, S>], out: &mut [Vector<T, S>], pass: Pass) -> bool {
        let simd = self.simd;
        offer_pause(Work::Gradient);
        self.set_natural(z);
        let x = self.transform.as_ref().map_or(z, |_| &self.natural);
        let has_value = match self.target {
            _ if let Some(players) = self.players.get_mut() => {
                let call = Call::<T, S> { simd, x, out };
                players[self.level].gradient(EitherCall::of(S::erase(call)));
                false
            }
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
            Evaluation::Rows(_) if IN_A_PAGE => unreachable!("rows are taken in lockstep"),
            Evaluation::Rows(target) => {
                self.rows.put(0..self.chains, x);
                let has_value = self.rows.call(target, self.chains, out.len() > x.len());
                self.rows.get(0..self.chains, out);
                has_value
            }
        };
        self.pull_back(out);
        has_value
    }

    #[inline(always)]
    fn set_natural(&mut self, z: &[Vector<T, S>]) {
        if let Some(transform) = &self.transform {
            push_forward(
                self.simd,
                transform,
                z,
                &mut self.natural,
                &mut self.rules,
                Use::Gradient,
            );
        }
    }

    /// Turns the target's own gradient, and U if `out` has it, into those in z.
    #[inline(always)]
    fn pull_back(&self, out: &mut [Vector<T, S>]) {
        if let Some(transform) = &self.transform {
            self.simd.enter(
                #[inline(always)]
                || transform.pull_back(&self.natural, out, &self.rules),
            );
        }
    }
}

/// One batch's part in a call for several: a point z, and room for the gradient there and perhaps U.
pub(crate) struct Request<'r, 'a, T: Real, S: Listed> {
    pub evaluator: &'r mut Evaluator<'a, T, S>,
    pub z: &'r [Vector<T, S>],
    pub out: &'r mut [Vector<T, S>],
}

impl<T: Real, S: Listed> Request<'_, '_, T, S> {
    /// With a call of its own. Returns whether that gave U.
    fn answer(self) -> bool {
        if self.out.len() > self.z.len() {
            return self.evaluator.gradient_and_value(self.z, self.out);
        }
        self.evaluator.gradient(self.z, self.out);
        false
    }
}

/// Answers consecutive batches, with one call if the target takes rows. Returns whether it gave U.
#[inline(never)]
pub(crate) fn evaluate_jointly<T: Real, S: Listed>(
    rows: &mut Rows<T>,
    mut requests: Vec<Request<'_, '_, T, S>>,
) -> bool {
    let Evaluation::Rows(target) = requests[0].evaluator.target else {
        let mut has_values = false;
        for request in requests {
            has_values = request.answer();
        }
        return has_values;
    };
    offer_pause(Work::Gradient);
    let with_values = requests[0].out.len() > requests[0].z.len();
    let mut chains = 0..0;
    for Request { evaluator, z, .. } in &mut requests {
        chains = chains.end..chains.end + evaluator.chains;
        evaluator.set_natural(z);
        rows.put(
            chains.clone(),
            evaluator
                .transform
                .as_ref()
                .map_or(z, |_| &evaluator.natural),
        );
    }
    let has_values = rows.call(target, chains.end, with_values);
    chains = 0..0;
    for Request { evaluator, out, .. } in requests {
        chains = chains.end..chains.end + evaluator.chains;
        rows.get(chains.clone(), out);
        evaluator.pull_back(out);
        if !with_values {
            evaluator.tame(out);
        }
    }
    has_values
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
        || internal::shorten(gradient, T::from_f64(longest)),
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
                transform.for_gradient(x);
            }
        },
    );
}
