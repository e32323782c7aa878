//! The builder, and the run that it starts.

mod bias_check;
mod drive;
mod keeper;
mod moments;
mod observer;
mod prepare;
mod rounds;
mod run;
mod settings;
mod state;

pub use keeper::Keep;
pub(crate) use observer::Effort;
pub use observer::{Block, Observer, Phase, Progress};
pub use run::Run;
pub(crate) use settings::MAX_STEPS;
pub use settings::Settings;
pub use state::State;

use crate::error::{MAX_DIM, count};
use crate::{Backend, Bias, Error, GeneratorKind, Real, Scheme, Support, Target, Tuning};
use observer::{OnDraws, OnProgress};
use std::ops::ControlFlow;

/// Samples a [`Target`].
///
/// With no [`step_size`](Self::step_size) it tunes itself and measures its bias. With one, the run
/// is exactly that scheme on that potential. Settings are checked when it runs.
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
    target: &'a dyn Target<T>,
    settings: Settings,
    backend: Backend,
    start: Option<Vec<T>>,
    tuning: Option<&'a Tuning>,
    resume: Option<&'a State<T>>,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {$(
        $(#[$doc])*
        pub fn $name(mut self, $name: $type) -> Self {
            self.settings.$name = Some($name);
            self
        }
    )*};
}

impl<'a, T: Real> Sampler<'a, T> {
    /// A sampler with the default settings.
    pub fn new(target: &'a dyn Target<T>) -> Self {
        Self {
            target,
            settings: Settings::default(),
            backend: Backend::best(),
            start: None,
            tuning: None,
            resume: None,
        }
    }

    setters! {
        /// The scheme. By default LC-UBU with a given step, and UBU when tuning.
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
        /// ten autocorrelation times, on top of tuning's own steps.
        warmup: u64,
        /// Draws from each chain: 1,000 by default.
        draws: u64,
        /// Steps for each draw. By default 1 with a given step, and otherwise half an autocorrelation time.
        thin: u64,
        /// The seed: 0 by default.
        seed: u64,
        /// The generator: ChaCha8 by default.
        generator: GeneratorKind,
        /// How many threads: one for each core by default. It never changes the draws.
        threads: usize,
        /// The bias allowed in any mean or sd, in posterior sds: 0.05 by default.
        tolerance: f64,
        /// About the most gradients that each of the 64 chains of tuning, or of a bias check, may
        /// take. An easy posterior needs under 1,000. By default it is 200,000, and more where chains
        /// mix slowly but show no bias.
        budget: u64,
        /// Whether a run with a given step measures its bias. A tuned run always does.
        check_bias: bool,
        /// Which draws stay in memory: all by default, and none for [`stream`](Self::stream).
        keep: Keep,
    }

    /// Confines one coordinate, counted from 0.
    pub fn support(mut self, coordinate: usize, support: Support) -> Self {
        self.settings.supports.retain(|&(other, _)| other != coordinate);
        self.settings.supports.insert(
            self.settings.supports.partition_point(|&(other, _)| other < coordinate),
            (coordinate, support),
        );
        self
    }

    /// One starting point for all chains, or one for each, end to end. Chains start at rest, and
    /// by default at the origin.
    ///
    /// A run that tunes searches for the posterior from these points, by default from random ones in
    /// (−2, 2). A chain whose own point is far out begins where the search leads from there.
    pub fn start(self, points: &[T]) -> Self {
        Self { start: Some(points.to_vec()), ..self }
    }

    /// Uses this instruction set in place of the fastest.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Uses settings tuned before, on the same model.
    pub fn tuning(self, tuning: &'a Tuning) -> Self {
        Self { tuning: Some(tuning), ..self }
    }

    /// Carries on from a saved state, with the bits of a run that never stopped. [`draws`](Self::draws)
    /// then counts further draws, by default those still owed. Give the supports again; other
    /// settings come from the state, and one that contradicts it is refused.
    pub fn resume(self, state: &'a State<T>) -> Self {
        Self { resume: Some(state), ..self }
    }

    /// The settings given so far.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Replaces all the settings.
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// The numbers of chains, and of draws from each, that a run would give.
    ///
    /// # Errors
    /// If a setting or the dimension is out of range.
    pub fn planned(&self) -> Result<(usize, u64), Error> {
        self.settings.check()?;
        count("the dimension", self.target.coordinates() as u64, MAX_DIM)?;
        let chains = self.resume.map_or(self.settings.chains.unwrap_or(64), State::chains);
        Ok((chains, self.settings.draws.unwrap_or(self.resume.map_or(1000, State::draws_owed))))
    }

    /// Samples. If a run that tuned itself blows up, it starts again with half the step, and warns.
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
    pub fn stream(&self, draws: impl FnMut(Block<'_, T>) -> ControlFlow<()>) -> Result<Run<T>, Error> {
        drive::run(self, self.settings.keep.unwrap_or(Keep::Nothing), &mut OnDraws(draws))
    }

    /// [`run`](Self::run), with an observer of both progress and draws.
    ///
    /// # Errors
    /// As for [`run_with_progress`](Self::run_with_progress).
    pub fn run_with(&self, observer: &mut dyn Observer<T>) -> Result<Run<T>, Error> {
        drive::run(self, self.settings.keep.unwrap_or_default(), observer)
    }

    /// Tunes, and takes no draws.
    ///
    /// # Errors
    /// If a setting is bad, a step size is given, or no step is stable.
    pub fn tune(&self) -> Result<Tuning, Error> {
        prepare::Job::new(self, Keep::Nothing)?.tune(&mut |_| ControlFlow::Continue(()))
    }

    /// Measures the bias, and takes no draws. It copes with a step at which some chains blow up.
    ///
    /// # Errors
    /// If a setting is bad, or most chains blow up.
    pub fn measure_bias(&self) -> Result<Bias, Error> {
        let (job, progress) = (prepare::Job::new(self, Keep::Nothing)?, &mut |_| ControlFlow::Continue(()));
        let (state, _) = job.first_state(progress)?;
        Ok(bias_check::Check::before(&job, &state, progress)?.bias)
    }
}
