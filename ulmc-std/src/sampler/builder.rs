//! The builder that starts a run.

use crate::coupled::bias::Bias;
use crate::dispatch::precision::widened;
use crate::engine::progress::Progress;
use crate::engine::streams::GeneratorKind;
use crate::error::Error;
use crate::minibatch::size::BatchSize;
use crate::sampler::drive;
use crate::sampler::keeper::Keep;
use crate::sampler::observer::{Block, Observer, OnDraws, OnProgress};
use crate::sampler::plan::Plan;
use crate::sampler::run::Run;
use crate::sampler::settings::Settings;
use crate::sampler::state::State;
use crate::system::page::OffPage;
use crate::target::erased::{AnyTarget, Target};
use crate::target::support::Support;
use crate::tuning::tuned::Tuning;
use std::{marker::PhantomData, ops::ControlFlow};
use ulmc_core::{Backend, Real, Scheme};

/// Samples a [`Target`].
///
/// With no [`step_size`](Self::step_size) it tunes itself, and is [`exact`](Self::exact) or measures its
/// bias. With one, the run is just that scheme on that potential. Settings are checked when it runs.
///
/// ```
/// use ulmc_std::{Mixture, Sampler, Scheme};
///
/// let mixture = Mixture::<f32>::new(20);
/// let run = Sampler::new(&mixture).scheme(Scheme::LC_UBU).step_size(0.125).thin(10).seed(1).run()?;
/// assert_eq!(run.draws().shape(), [64, 1000, 20]);
/// # Ok::<(), ulmc_std::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Sampler<'a, T: Real> {
    plan: Plan<'a>,
    precision: PhantomData<T>,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {$(
        $(#[$doc])*
        pub fn $name(mut self, $name: $type) -> Self {
            self.plan.settings.$name = Some($name);
            self
        }
    )*};
}

impl<'a, T: Real> Sampler<'a, T> {
    /// A sampler with the default settings.
    pub fn new(target: &'a dyn Target<T>) -> Self {
        Self {
            plan: Plan::new(AnyTarget::of(target)),
            precision: PhantomData,
        }
    }

    setters! {
        /// Whether each short trajectory is accepted or rejected, which leaves no bias. It needs U, and no
        /// scheme. By default only a [`Model`](crate::Model) with no scheme, step or batch is exact.
        ///
        /// Warm-up and thinning then count trajectories. With a given step they are
        /// [`Trajectories`](crate::Trajectories) of ten steps in the mean.
        exact: bool,
        /// The scheme. By default LC-UBU with a given step, and BAOAB when tuning.
        scheme: Scheme,
        /// h. Giving it turns tuning off.
        step_size: f64,
        /// γ. By default 1 with a given step, and otherwise tuned.
        friction: f64,
        /// α, the inverse mass. By default 1.
        alpha: f64,
        /// How many chains: 64 by default.
        chains: usize,
        /// The first chain's number: 0 by default. A chain's draws depend only on its number and the
        /// seed, so runs over different ranges are shards of one run.
        first_chain: u64,
        /// Steps discarded before the first draw. By default 1,000 with a given step, and otherwise
        /// four to ten autocorrelation times, on top of tuning's own steps.
        warmup: u64,
        /// Draws from each chain: 1,000 by default. With [`ess`](Self::ess), the most that it may take.
        draws: u64,
        /// Samples until every coordinate has this many effective draws, in its bulk and in its tails.
        ///
        /// It warns if it ends with fewer: at [`draws`](Self::draws), or by default at 10,000 draws a chain, or
        /// 100 for each effective one if that is more. A resumed run counts only its own draws.
        ess: u64,
        /// Steps for each draw. By default 1 with a given step, and otherwise up to half an
        /// autocorrelation time.
        thin: u64,
        /// The seed: 0 by default.
        seed: u64,
        /// The generator: ChaCha8 by default.
        generator: GeneratorKind,
        /// How many threads: one for each core by default. It never changes the draws.
        threads: usize,
        /// The bias allowed in any mean or sd, in posterior sds: 0.05 by default. An exact run meets any.
        tolerance: f64,
        /// About the most gradients that each of the 64 chains of tuning, or of a bias check, may
        /// take. An easy posterior needs under 1,000. By default it is 200,000, and more where chains
        /// mix slowly but show no bias; for an exact run it is 25,000.
        budget: u64,
        /// Whether a run with a given step measures its bias. A tuned run always does, and so does one with
        /// minibatches. An exact one has none.
        check_bias: bool,
        /// Which draws stay in memory: all by default, and none for [`stream`](Self::stream).
        keep: Keep,
    }

    /// Has each gradient read only some rows of a regression: [`BatchSize::Auto`], or a number of them.
    ///
    /// The target must be a [`Logistic`](crate::Logistic), or a [`Model`](crate::Model) whose likelihood is a sum over
    /// rows of a linear predictor. The run is never exact, and always measures its bias, the batch's included. Its chains
    /// begin near the mode, and a tuned run's [`start`](Self::start) is only where the search for that begins.
    ///
    /// ```
    /// use ulmc_std::{BatchSize, Logistic, Sampler};
    ///
    /// let dose: Vec<f64> = (0..50_000).map(|i| f64::from(i % 10)).collect();
    /// let died: Vec<bool> = (0..50_000).map(|i| i % 11 < i % 10).collect();
    /// let model = Logistic::<f32>::new(&dose, &died)?;
    /// let run = Sampler::new(&model).batch(BatchSize::Auto).run()?;
    /// assert!(run.state().batch().is_some_and(|rows| rows < 100));
    /// # Ok::<(), ulmc_std::Error>(())
    /// ```
    pub fn batch(mut self, batch: impl Into<BatchSize>) -> Self {
        self.plan.settings.batch = Some(batch.into());
        self
    }

    /// Confines one coordinate, counted from 0.
    pub fn support(mut self, coordinate: usize, support: Support) -> Self {
        self.plan.settings.set_support(coordinate, support);
        self
    }

    /// One starting point for all chains, or one for each, end to end. Chains start at rest, and
    /// by default at the origin. A [`Model`](crate::Model)'s point has its parameters on their own scales,
    /// as a draw has them, and no derived quantities.
    ///
    /// A run that tunes searches for the posterior from these points, by default from random ones in
    /// (−2, 2). A chain whose own point is far out begins where the search leads from there.
    pub fn start(mut self, points: &[T]) -> Self {
        self.plan.start = Some(widened(points));
        self
    }

    /// Uses this instruction set in place of the fastest.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.plan.backend = backend;
        self
    }

    /// Uses settings tuned before, on the same model.
    pub fn tuning(mut self, tuning: &'a Tuning) -> Self {
        self.plan.tuning = OffPage::some(tuning);
        self
    }

    /// Carries on from a saved state, with the bits of a run that never stopped. [`draws`](Self::draws)
    /// then counts further draws, by default those still owed. Give the supports again; other
    /// settings come from the state, and one that contradicts it is refused.
    pub fn resume(mut self, state: &'a State<T>) -> Self {
        self.plan.resume = OffPage::some(&state.snapshot);
        self
    }

    /// The settings given so far.
    pub fn settings(&self) -> &Settings {
        &self.plan.settings
    }

    /// Replaces all the settings.
    pub fn with_settings(mut self, settings: Settings) -> Self {
        self.plan.settings = settings;
        self
    }

    /// The numbers of chains, and of draws from each, that a run would give. With [`ess`](Self::ess) it
    /// may give more draws.
    ///
    /// # Errors
    /// If a setting or the dimension is out of range.
    pub fn planned(&self) -> Result<(usize, u64), Error> {
        self.plan.size().map(|size| (size.chains, size.draws))
    }

    /// Samples. If a run that tuned itself blows up or throws chains far out, it starts again more
    /// carefully, and warns.
    ///
    /// # Errors
    /// If a setting or starting point is bad, the job does not fit in memory, or a chain blows up.
    pub fn run(&self) -> Result<Run<T>, Error> {
        self.run_with_progress(|_| ControlFlow::Continue(()))
    }

    /// [`run`](Self::run), with a callback some ten times a second. `Break` cancels: the result then
    /// has the draws so far, and a state to resume from.
    ///
    /// # Errors
    /// As for `run`, and [`Error::Cancelled`] if it cancels tuning.
    pub fn run_with_progress(
        &self,
        progress: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Run<T>, Error> {
        self.run_with(&mut OnProgress(progress))
    }

    /// Passes the draws to a callback in blocks, in memory that does not grow with their number.
    /// `Break` cancels, once every chain has caught up.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn stream(
        &self,
        draws: impl FnMut(Block<'_, T>) -> ControlFlow<()>,
    ) -> Result<Run<T>, Error> {
        drive::run(
            &self.plan,
            self.plan.settings.keep.unwrap_or(Keep::Nothing),
            &mut OnDraws(draws),
        )
    }

    /// [`run`](Self::run), with an observer of both progress and draws.
    ///
    /// # Errors
    /// As for [`run_with_progress`](Self::run_with_progress).
    pub fn run_with(&self, observer: &mut dyn Observer<T>) -> Result<Run<T>, Error> {
        drive::run(
            &self.plan,
            self.plan.settings.keep.unwrap_or_default(),
            observer,
        )
    }

    /// Tunes, and takes no draws.
    ///
    /// # Errors
    /// If a setting is bad, a step size is given, or no step is stable.
    pub fn tune(&self) -> Result<Tuning, Error> {
        self.tune_with_progress(|_| ControlFlow::Continue(()))
    }

    /// [`tune`](Self::tune), with a callback. `Break` cancels.
    ///
    /// # Errors
    /// As for `tune`, and [`Error::Cancelled`].
    pub fn tune_with_progress(
        &self,
        mut progress: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Tuning, Error> {
        drive::tune(&self.plan, &mut progress)
    }

    /// Measures the bias, and takes no draws. It copes with a step at which some chains blow up.
    ///
    /// # Errors
    /// If a setting is bad, most chains blow up, or exact draws are asked for.
    pub fn measure_bias(&self) -> Result<Bias, Error> {
        drive::measure_bias(&self.plan)
    }
}
