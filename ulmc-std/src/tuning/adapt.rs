//! The preconditioner and the friction, from windows of the real dynamics.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::ensemble::{Ensemble, Motion};
use crate::engine::preconditioner::Preconditioner;
use crate::engine::streams::Reserved;
use crate::error::Error;
use crate::linalg::quick_dot;
use crate::tuning::curvature::stiffest;
use crate::tuning::flukes::Flukes;
use crate::tuning::frame::{Frame, unsettled};
use crate::tuning::guesses::Request;
use crate::tuning::probe::Probe;
use crate::tuning::window::Window;
use crate::warning::{Warning, WarningKind};

/// Looks at the chains in each window. They double while the fit is rough, and the first already gives
/// six points for each dimension of the largest dense fit. A posterior that has not settled by the last
/// never will.
const LOOKS: [u32; 9] = [12, 24, 48, 96, 192, 192, 192, 192, 192];

/// A last short window finds the curvature under the final preconditioner, at most of its looks.
const LAST_WINDOW: Plan = Plan {
    looks: 4,
    probes: 3,
};

/// Before its looks, a window runs for one in this many of them, so that the chains forget the last.
const SETTLING: u32 = 4;

/// A chain in a stiff corner can make the step tiny. So that it can grow again soon, looks are at most
/// this many steps apart for each look in the window, and a window takes at most one part in this
/// many of the budget.
const STEPS_FOR_A_LOOK: u64 = 4;
const BUDGET_PARTS: u64 = 8;

/// Above this temperature, chains are still shedding the energy of their fall.
const HOT: f64 = 2.5;

/// A step can be unstable for a while without overflowing. It is if a kick's mean square is above this.
const MAX_KICK: f64 = 1e12;

/// A chain that is falling in is as fast at any step, so the limit on |v|² gives way by this factor: over
/// the fastest chain at the start, and after each failure.
const SPEED_ALLOWANCE: f64 = 4.0;

/// Each blow-up halves the share of the step that is taken, and each good window regrows it by this factor.
const REGROWTH: f64 = 1.5;

/// Below this share there is a warning, and below this, after twenty halvings, no step will do.
const LOW_CAUTION: f64 = 0.1;
const MIN_CAUTION: f64 = 1e-6;

pub(super) struct Adapted {
    pub frame: Frame,
    pub ensemble: Ensemble,
    /// With the largest step that looks stable, and that would do on a Gaussian.
    pub dynamics: Dynamics,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Copy)]
struct Plan {
    looks: u32,
    /// At how many of the last looks to search for the stiffest curvature.
    probes: u32,
}

/// A window, with what a scheme's step and friction need of it.
struct Seen {
    window: Window,
    /// The stiffest curvature that was found.
    curvature: f64,
    /// For each coordinate, the sum of v².
    heat: Vec<f64>,
}

impl Seen {
    /// The largest mean of v² of any coordinate. At equilibrium it is 1.
    fn temperature(&self) -> f64 {
        self.heat.iter().copied().fold(0.0, f64::max) / self.window.points.count() as f64
    }
}

pub(super) fn adapt(
    density: &Density<'_>,
    request: Request,
    preconditioner: Preconditioner,
    points: &Cloud,
    probe: &mut Probe<'_, '_>,
) -> Result<Adapted, Error> {
    let mut adapter = Adapter::new(density, request, Frame::new(preconditioner), points);
    let unsettled = adapter.settle(probe)?;
    let curvature = adapter.window(LAST_WINDOW, probe)?.curvature;
    let dynamics = adapter.dynamics(curvature)?;
    let held_down = (adapter.caution < LOW_CAUTION).then(|| {
        let message = format!(
            "blow-ups held the step down to {:.1e}, so the chains mix slowly: check the gradient, and \
             declare bounded parameters' supports",
            dynamics.step_size
        );
        Warning::new(WarningKind::Unstable, None, message)
    });
    Ok(Adapted {
        frame: adapter.frame,
        ensemble: adapter.ensemble,
        dynamics,
        warnings: unsettled.into_iter().chain(held_down).collect(),
    })
}

struct Adapter<'a> {
    density: &'a Density<'a>,
    request: Request,
    frame: Frame,
    ensemble: Ensemble,
    /// The share of the step that blow-ups have left.
    caution: f64,
    flukes: Flukes,
}

impl<'a> Adapter<'a> {
    fn new(density: &'a Density<'a>, request: Request, frame: Frame, points: &Cloud) -> Self {
        let mut ensemble =
            Ensemble::new(density, CHAINS, Reserved::Adaptation.streams(request.seed));
        ensemble.place(points, 0);
        Self {
            density,
            request,
            frame,
            ensemble,
            caution: 1.0,
            flukes: Flukes::default(),
        }
    }

    /// Refits after each window until that changes little. Returns a warning if it never does.
    fn settle(&mut self, probe: &mut Probe<'_, '_>) -> Result<Option<Warning>, Error> {
        // The first window has nothing to agree with, unless it looks Gaussian. Without a dense fit, the widest
        // direction needs one more.
        let first_to_judge = if self.frame.is_dense() { 1 } else { 2 };
        let mut restless = None;
        for (round, looks) in LOOKS.into_iter().enumerate() {
            let seen = self.window(Plan { looks, probes: 0 }, probe)?;
            let temperature = seen.temperature();
            let is_plain = seen.window.looks_gaussian();
            let has_arrived = temperature < HOT && (is_plain || seen.window.has_arrived());
            restless = seen.window.most_restless();

            // Chains that are still falling in look wide, and too little friction would keep them so.
            let excess = (temperature / HOT).max(1.0);
            let mut points = self.ensemble.positions();
            let change = self
                .frame
                .refit(seen.window, excess, &mut points, probe.effort.workers);
            self.ensemble.place(&points, 0);
            self.caution = (self.caution * REGROWTH).min(1.0);
            if (is_plain || round >= first_to_judge) && change.is_steady() && has_arrived {
                return Ok(None);
            }
            // The bias check needs the other half.
            if probe.effort.left() < probe.effort.spent() {
                break;
            }
        }
        Ok(Some(unsettled(self.density, restless)))
    }

    fn dynamics(&self, curvature: f64) -> Result<Dynamics, Error> {
        let guess = self.request.first_guess(self.frame.width, curvature)?;
        Ok(Dynamics {
            step_size: guess.step_size * self.caution,
            ..guess
        })
    }

    /// The largest |v|² of any chain.
    fn top_speed(&self) -> f64 {
        self.ensemble
            .velocities()
            .iter()
            .map(|v| quick_dot(v, v))
            .fold(0.0, f64::max)
    }

    /// Runs a window, from the same start with ever smaller steps until no chain blows up.
    fn window(&mut self, plan: Plan, probe: &mut Probe<'_, '_>) -> Result<Seen, Error> {
        let density = &self.frame.view(self.density)?;
        let start = self.ensemble.clone();
        let curvature = stiffest(density, &start.positions(), probe)?;
        let mut dynamics = self.dynamics(curvature)?;
        let mut speed_limit =
            SPEED_ALLOWANCE * self.top_speed() + dynamics.impossible_speed(density.dim());
        while self.caution >= MIN_CAUTION {
            let mut seen = Seen {
                window: self.frame.window(plan.looks as usize),
                curvature,
                heat: vec![0.0; density.dim()],
            };
            if self.fill(
                &mut seen,
                Motion { density, dynamics },
                plan,
                speed_limit,
                probe,
            )? {
                self.flukes.passed();
                return Ok(seen);
            }
            self.ensemble = start.clone();
            if !self
                .flukes
                .deserves_a_repeat(density, &start.positions(), probe)?
            {
                self.caution /= 2.0;
                dynamics.step_size /= 2.0;
                speed_limit *= SPEED_ALLOWANCE;
            }
        }
        Err(Error::Tuning {
            step_size: dynamics.step_size,
        })
    }

    /// Takes the window's looks. Returns whether the chains came through.
    fn fill(
        &mut self,
        seen: &mut Seen,
        motion: Motion<'_>,
        plan: Plan,
        speed_limit: f64,
        probe: &mut Probe<'_, '_>,
    ) -> Result<bool, Error> {
        let Motion { density, dynamics } = motion;
        let steps = self.steps_between_looks(dynamics, plan.looks.into(), probe.effort.left());
        let is_stable =
            |g: &[f64]| quick_dot(g, g) * dynamics.step_size.powi(2) / (g.len() as f64) < MAX_KICK;
        for looks_left in (0..plan.looks + plan.looks / SETTLING).rev() {
            if !self.ensemble.travel(motion, steps, probe.effort)? || self.top_speed() > speed_limit
            {
                return Ok(false);
            }
            if looks_left >= plan.looks {
                continue;
            }
            let points = self.ensemble.positions();
            let gradients = probe.gradients(density, &points)?;
            if !gradients.iter().all(is_stable) {
                return Ok(false);
            }
            seen.window.look(&points, &gradients);
            for velocity in self.ensemble.velocities().iter() {
                seen.heat
                    .iter_mut()
                    .zip(velocity)
                    .for_each(|(heat, v)| *heat += v * v);
            }
            if looks_left < plan.probes {
                seen.curvature = seen.curvature.max(stiffest(density, &points, probe)?);
            }
        }
        Ok(true)
    }

    /// As many as cross the widest sd, if that can be afforded.
    fn steps_between_looks(&self, dynamics: Dynamics, looks: u64, budget: u64) -> u64 {
        let affordable = (STEPS_FOR_A_LOOK * looks).min(1 + budget / (BUDGET_PARTS * looks));
        ((self.frame.width / dynamics.step_size).ceil() as u64).clamp(1, affordable)
    }
}
