//! Tuning the exact kernel: windows of its own trajectories, which lengthen until the chains mix within one.

use crate::coupled::meter::CHAINS;
use crate::diagnostics::mixing::{Times, mixing_times};
use crate::dispatch::precision::Numbers;
use crate::engine::cloud::median;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::ensemble::{Ensemble, Motion};
use crate::engine::span::Span;
use crate::engine::streams::Reserved;
use crate::error::{Error, invalid};
use crate::tuning::frame::{Change, Frame, unsettled};
use crate::tuning::guesses::Request;
use crate::tuning::probe::Probe;
use crate::tuning::search::Found;
use crate::tuning::steering::Steering;
use crate::tuning::strays::Strays;
use crate::tuning::value_check::check_value;
use crate::tuning::watch::Watch;
use crate::warning::{COARSE, Warning, WarningKind};

/// Draws of each chain in a window. The trajectories between them double from one window to the next.
pub(crate) const DRAWS: usize = 16;

/// The chains have mixed once the slowest autocorrelation time is at most this many of those draws. Beyond
/// this many, where the plain R-hat is 2, they are apart.
const MIXED: f64 = 4.0;
const APART: f64 = 25.0;

/// Chains that are only slow come together as the windows double. They have stalled if, from this spacing on,
/// two doublings leave this share of the time.
const PATIENT_SPACING: usize = 16;
const STALLED: f64 = 0.7;

/// From this spacing on, a fit that still moves is only noisy, as it is with heavy tails.
const AMPLE_SPACING: usize = 4;

/// A fit that changed by more than this factor is tried again in a window of the same length, this often.
const ROUGH: f64 = 2.5;
const REPEATS: u32 = 4;

/// Gradients for each chain, unless the user gives a budget. Over all chains that is a fifth of what a default
/// run of NUTS takes to fail.
const BUDGET: u64 = 25_000;

/// Steps get a local limit if this share of trajectories diverge while an effective draw takes this many
/// gradients. With fewer, the limit would cost more than it saves.
const UNEVEN: f64 = 5e-4;
const SLOW: f64 = 60.0;

/// Trajectories that find the step after each refit, and their gain.
const SETTLING: usize = 4;
const QUICK_GAIN: f64 = 1.5;

/// The final step is the geometric mean over this many trajectories, at this gain.
const AVERAGED: usize = 8;
const GENTLE_GAIN: f64 = 0.5;

pub(super) struct Tuned {
    pub frame: Frame,
    pub ensemble: Ensemble,
    pub dynamics: Dynamics,
    /// The slowest autocorrelation time, in trajectories. `None` if tuning gave up.
    pub time: Option<f64>,
    /// Whether a few far points made much of the spread.
    pub has_long_tails: bool,
    /// Whether the posterior looked Gaussian.
    pub is_plain: bool,
    pub strays: Strays,
    pub warnings: Vec<Warning>,
}

pub(super) fn tune_exact(
    density: &Density<'_>,
    request: Request,
    found: Found,
    probe: &mut Probe<'_, '_>,
) -> Result<Tuned, Error> {
    if density.target.recorded().is_none() {
        check_value(
            &density.preconditioned(&found.preconditioner),
            &found.points,
            probe,
        )?;
    }
    let mut adapter = Adapter::new(density, request, found);
    let last = adapter.settle(probe)?;
    adapter.average_the_step(!last.is_plain, probe)?;
    let trouble = adapter.trouble(&last);
    if trouble.is_some() {
        adapter.steering.give_up();
    }
    Ok(Tuned {
        dynamics: adapter.steering.dynamics(),
        time: trouble
            .is_none()
            .then_some(last.time.ranked * last.spacing as f64),
        has_long_tails: last.bulk < 1.0,
        is_plain: last.is_plain,
        warnings: trouble.into_iter().collect(),
        frame: adapter.frame,
        ensemble: adapter.ensemble,
        strays: adapter.strays,
    })
}

/// What a window showed.
struct Lesson {
    /// Trajectories between its draws.
    spacing: usize,
    /// The slowest column, and its autocorrelation time in those draws.
    slowest: usize,
    time: Times,
    bulk: f64,
    has_arrived: bool,
    /// Whether it looked Gaussian, with no divergence.
    is_plain: bool,
    restless: Option<usize>,
    has_moved_strays: bool,
    has_stragglers: bool,
    change: Change,
}

impl Lesson {
    fn is_the_last(&self) -> bool {
        let is_only_noisy = self.spacing >= AMPLE_SPACING && !self.change.is_widening();
        let fits = self.change.is_steady() || is_only_noisy;
        let is_waiting = self.has_stragglers && self.spacing < PATIENT_SPACING;
        fits && !is_waiting && self.time.ranked <= MIXED && self.has_arrived && !self.is_rough()
    }

    fn is_rough(&self) -> bool {
        self.change.least_stretch < ROUGH.recip()
            || self.change.most_stretch > ROUGH
            || self.has_moved_strays
    }

    fn is_apart(&self) -> bool {
        self.time.ranked > MIXED && self.time.plain > APART
    }

    fn has_stalled(&self, earlier: &[Self]) -> bool {
        let is_no_better = |old: &Self| {
            4 * old.spacing == self.spacing && self.time.plain > STALLED * old.time.plain
        };
        self.spacing >= PATIENT_SPACING && self.is_apart() && earlier.iter().any(is_no_better)
    }
}

struct Adapter<'a> {
    density: &'a Density<'a>,
    frame: Frame,
    ensemble: Ensemble,
    steering: Steering,
    strays: Strays,
}

impl<'a> Adapter<'a> {
    fn new(density: &'a Density<'a>, request: Request, found: Found) -> Self {
        let mut ensemble = Ensemble::of_kind(
            density,
            CHAINS,
            Reserved::Trajectories.streams(request.seed),
            true,
        );
        ensemble.place(&found.points, 0);
        let frame = Frame::new(found.preconditioner);
        Self {
            density,
            steering: Steering::new(request, frame.width),
            frame,
            ensemble,
            strays: found.strays,
        }
    }

    /// Runs windows until the fit is steady and the chains mix, or there is no hope of that.
    fn settle(&mut self, probe: &mut Probe<'_, '_>) -> Result<Lesson, Error> {
        let mut earlier = Vec::new();
        let (mut spacing, mut repeats) = (1, 0);
        loop {
            let lesson = self.learn(spacing, probe)?;
            let is_in_vain = lesson.has_stalled(&earlier)
                || (self.steering.is_coarse && spacing >= AMPLE_SPACING);
            // The first window has nothing to agree with, unless it is plain.
            if (lesson.is_plain || !earlier.is_empty()) && (lesson.is_the_last() || is_in_vain) {
                return Ok(lesson);
            }
            if earlier.is_empty() || (lesson.is_rough() && repeats < REPEATS) {
                repeats += 1;
            } else {
                spacing *= 2;
            }
            self.steering.allow_longer();
            let cost = self
                .steering
                .dynamics()
                .gradients(0..(spacing * DRAWS) as u64);
            if cost > probe.effort.left_of(BUDGET) {
                return Ok(lesson);
            }
            earlier.push(lesson);
        }
    }

    /// Runs a window, and refits to it.
    fn learn(&mut self, spacing: usize, probe: &mut Probe<'_, '_>) -> Result<Lesson, Error> {
        let (watch, times) = self.window(spacing, probe)?;
        let slowest = (0..times.len())
            .max_by(|&a, &b| times[a].ranked.total_cmp(&times[b].ranked))
            .unwrap_or_default();
        let mut points = self.ensemble.positions();
        let stragglers = watch.stragglers(&points);
        let moves = self.strays.regroup(&watch.standings(stragglers.as_ref()));
        moves
            .iter()
            .for_each(|&(chain, other)| points.copy_point(other, chain));
        let has_stragglers = stragglers.map(|all| all.are_any);
        let is_plain = watch.divergences == 0 && watch.window.looks_gaussian();
        let has_arrived = is_plain || watch.window.has_arrived();
        if has_stragglers == Some(false) && watch.share_diverged() <= UNEVEN {
            // Whatever diverged before was on its way in.
            (self.steering.is_local, self.steering.has_diverged) = (false, watch.divergences > 0);
        } else if moves.is_empty() {
            self.steering.has_diverged |= has_arrived && watch.divergences > 0;
            // The first windows are slow only because their fit is rough.
            if spacing > 1 {
                self.suit_stiff_places(&watch, &times, times[slowest].ranked * spacing as f64);
            }
        }

        let (restless, bulk) = (watch.window.most_restless(), watch.bulk());
        let change = self
            .frame
            .refit(watch.window, 1.0, &mut points, probe.effort.workers);
        self.ensemble.place(&points, 0);
        self.steering.width = (self.frame.width * bulk).max(1.0);
        Ok(Lesson {
            spacing,
            slowest,
            time: times[slowest],
            bulk,
            has_arrived,
            is_plain,
            restless,
            has_moved_strays: !moves.is_empty(),
            has_stragglers: has_stragglers == Some(true),
            change,
        })
    }

    /// Turns the local limit on if it is needed, and finds the calm coordinates if it was on. `slowest` is in
    /// trajectories.
    fn suit_stiff_places(&mut self, watch: &Watch, times: &[Times], slowest: f64) {
        let steering = &mut self.steering;
        if steering.is_local {
            let time = |coordinate| times[self.density.names.column_of(coordinate)].ranked;
            steering.calm = watch
                .stiffening
                .calm(&(0..self.density.dim()).map(time).collect::<Vec<_>>());
        }
        steering.is_local |=
            slowest * steering.dynamics().length() > SLOW && watch.share_diverged() > UNEVEN;
    }

    /// It also returns each column's autocorrelation times.
    fn window(
        &mut self,
        spacing: usize,
        probe: &mut Probe<'_, '_>,
    ) -> Result<(Watch, Vec<Times>), Error> {
        let whitened = &self.enter_the_frame(SETTLING, probe)?;
        let looks = DRAWS * spacing;
        let mut watch = Watch::new(self.frame.window(looks), &self.ensemble);
        let mut draws = Vec::with_capacity(DRAWS * CHAINS * whitened.columns());
        let gain = (spacing as f64).sqrt().recip();
        for look in 1..=looks {
            let draws = look.is_multiple_of(spacing).then_some(&mut draws);
            watch.divergences += self.take(whitened, draws, gain, probe)?;
            watch.look(&self.ensemble);
        }
        Ok((watch, mixing_times(&draws, CHAINS, whitened.columns())))
    }

    /// Starts the chains anew in the frame's coordinates, and finds a step for those in some trajectories.
    fn enter_the_frame(
        &mut self,
        settling: usize,
        probe: &mut Probe<'_, '_>,
    ) -> Result<Density<'a>, Error> {
        let whitened = self.frame.view(self.density)?;
        self.ensemble.steps = 0;
        let mut points = self.ensemble.positions();
        // The search never asked for U, and a change of coordinates can round a point over a wall.
        let mut slopes = probe.slopes(&whitened, &points)?;
        if !(0..CHAINS).all(|chain| slopes.is_sound(chain)) {
            probe.patient_gradients(&whitened, &points)?;
            slopes = probe.slopes(&whitened, &points)?;
        }
        let (sound, lost): (Vec<usize>, Vec<usize>) =
            (0..CHAINS).partition(|&chain| slopes.is_sound(chain));
        if sound.is_empty() {
            return Err(invalid!(
                "U is {} or its gradient is not finite wherever the gradient leads: check U, and declare \
                 bounded parameters' supports",
                slopes.value(0)
            ));
        }
        for (chain, &other) in lost.into_iter().zip(sound.iter().cycle()) {
            points.copy_point(other, chain);
            self.ensemble.set_slope(chain, &slopes, other);
        }
        sound
            .iter()
            .for_each(|&chain| self.ensemble.set_slope(chain, &slopes, chain));
        self.ensemble.place(&points, 0);
        let size = median(
            &sound
                .iter()
                .map(|&chain| slopes.value(chain).abs())
                .collect::<Vec<_>>(),
        );
        self.steering.is_coarse = size * whitened.precision().epsilon() > COARSE;
        for _ in 0..settling {
            self.take(&whitened, None, QUICK_GAIN, probe)?;
        }
        Ok(whitened)
    }

    /// Unless the last fit `may_have_moved` the step, it has settled already.
    fn average_the_step(
        &mut self,
        may_have_moved: bool,
        probe: &mut Probe<'_, '_>,
    ) -> Result<(), Error> {
        let whitened = self.enter_the_frame(if may_have_moved { SETTLING } else { 0 }, probe)?;
        let mut sum = 0.0;
        for _ in 0..AVERAGED {
            self.take(&whitened, None, GENTLE_GAIN, probe)?;
            sum += libm::log(self.steering.step);
        }
        self.steering.step = libm::exp(sum / AVERAGED as f64);
        Ok(())
    }

    /// One trajectory of each chain, with a draw if there is somewhere to add it. Returns how many diverged.
    fn take(
        &mut self,
        density: &Density<'_>,
        draws: Option<&mut Vec<f64>>,
        gain: f64,
        probe: &mut Probe<'_, '_>,
    ) -> Result<u64, Error> {
        let dynamics = self.steering.dynamics();
        let thin = if draws.is_some() { 1 } else { 2 };
        let span = Span {
            steps: 1,
            lead: thin,
            thin,
            is_watched: true,
        };
        let count = span.draws() * CHAINS * density.columns();
        let mut numbers = Numbers::zeros(density.precision(), count);
        let ensemble = &mut self.ensemble;
        let motion = Motion { density, dynamics };
        let tally = ensemble
            .advance(
                motion,
                0..CHAINS,
                span,
                numbers.slice_mut(0..count),
                probe.effort.workers,
            )?
            .tally;
        probe
            .effort
            .spend(dynamics.gradients(ensemble.steps..ensemble.steps + 1))?;
        ensemble.steps += 1;
        // A chain's place in its stream follows from fixed lengths, and these change.
        ensemble.streams = ensemble.streams.skip(CHAINS);
        if let Some(draws) = draws {
            numbers.read_onto(0..count, draws);
        }
        if self.steering.is_surprised(&tally.attempts) {
            probe.patient_gradients(density, &ensemble.positions())?;
        } else {
            self.steering.learn(&tally.attempts, gain);
        }
        Ok(tally.divergences)
    }

    /// Why tuning gave up, if it did.
    fn trouble(&self, last: &Lesson) -> Option<Warning> {
        if !last.has_arrived || (last.is_rough() && !last.has_moved_strays) {
            return Some(unsettled(self.density, last.restless));
        }
        if !last.is_apart() {
            return None;
        }
        let message = if self.steering.is_at_its_longest() {
            format!(
                "tuning's chains stayed apart, since the step had to be {:.1e} of the posterior's width. It has \
                 separate modes or a thin curved ridge, or U is rough: reparametrise, or tighten the priors",
                self.steering.step / self.frame.width
            )
        } else {
            "tuning's chains stayed apart, so the posterior has separate modes, whose shares the draws do not \
             show, or a long ridge: break its symmetries, reparametrise, or raise the budget"
                .into()
        };
        Some(Warning::new(
            WarningKind::Unsettled,
            Some(last.slowest),
            message,
        ))
    }
}
