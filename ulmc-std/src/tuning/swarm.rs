//! The chains of the search.
//!
//! Each takes noisy gradient steps at a pace of its own. How the gradient changes along them also gives a
//! preconditioner, so the steps become Newton's.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::{Cloud, ascending, mean_and_scatter, median};
use crate::engine::density::Density;
use crate::engine::preconditioner::Preconditioner;
use crate::error::Error;
use crate::linalg::{quick_dot, quick_norm};
use crate::tuning::fit::Update;
use crate::tuning::pace::Pace;
use crate::tuning::probe::Probe;
use crate::tuning::scatter::Scatter;
use crate::tuning::strays::Trails;

/// Half of these steps' secants are used: three for each dimension of the largest dense fit.
const STEPS_IN_A_WINDOW: usize = 12;

/// A refit needs at least this many secants.
const FEWEST_SECANTS: usize = 2 * CHAINS;

/// Far out on a heavy tail the gradient looks typical, but the scale keeps changing. A window is not
/// calm if it stretches a direction by a factor outside these.
const CALM_STRETCH: [f64; 2] = [0.6, 3.0];

/// A fit that stretches no direction by more than this factor has found what the last one did.
const SAME_STRETCH: f64 = 1.25;

/// Floors that keep a secant's weight finite, where a chain did not move or the ground is flat.
const MIN_DISTANCE: f64 = 1e-100;
const MIN_CURVATURE: f64 = 1e-3;

/// How new coordinates compare with the old.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Likeness {
    Same,
    Similar,
    Different,
}

/// One step of one chain, and what it did to the gradient.
struct Secant {
    moved: Vec<f64>,
    changed: Vec<f64>,
    distance: f64,
    curvature: f64,
}

impl Secant {
    fn between([from, to]: [&[f64]; 2], [before, after]: [&[f64]; 2]) -> Self {
        let difference =
            |new: &[f64], old: &[f64]| new.iter().zip(old).map(|(a, b)| a - b).collect::<Vec<_>>();
        let (moved, changed) = (difference(to, from), difference(after, before));
        let distance = quick_norm(&moved).max(MIN_DISTANCE);
        Self {
            curvature: quick_norm(&changed) / distance,
            moved,
            changed,
            distance,
        }
    }
}

/// A window's secants, summed.
struct Secants {
    moves: Scatter,
    changes: Scatter,
}

impl Secants {
    /// The stiffest and flattest quarters are left out, and the rest count alike, so that chains on a
    /// cliff do not set the scale.
    fn add_middle_half(&mut self, secants: &[Secant]) {
        let curvatures: Vec<f64> = secants
            .iter()
            .map(|secant| secant.curvature.max(MIN_CURVATURE))
            .collect();
        let quarter = secants.len() / 4;
        let (mut moves, mut changes) = (Vec::new(), Vec::new());
        let middle = &ascending(&curvatures)[quarter..secants.len() - quarter];
        for (count, &index) in (self.moves.count()..).zip(middle) {
            let secant = &secants[index];
            // Half are reversed, so that a common drift is not taken out as their mean.
            let sign = if count.is_multiple_of(2) { 1.0 } else { -1.0 };
            let weight = sign / (secant.distance * curvatures[index].sqrt());
            moves.extend(secant.moved.iter().map(|x| weight * x));
            changes.extend(secant.changed.iter().map(|x| weight * x));
        }
        self.moves.add_all(&moves);
        self.changes.add_all(&changes);
    }
}

/// The searching chains, in the coordinates of the preconditioner so far.
pub(super) struct Swarm {
    pub preconditioner: Preconditioner,
    pub points: Cloud,
    pub gradients: Cloud,
    pub paces: [Pace; CHAINS],
    /// Of the last window.
    pub trails: Trails,
}

impl Swarm {
    pub fn new(points: &Cloud, pace: Pace) -> Self {
        let dim = points.dim();
        Self {
            preconditioner: Preconditioner::identity(dim),
            points: points.cycled(CHAINS),
            gradients: Cloud::empty(dim),
            paces: [pace; CHAINS],
            trails: Trails::new(dim),
        }
    }

    /// Moves a chain to where another is.
    pub fn join(&mut self, chain: usize, other: usize) {
        self.points.copy_point(other, chain);
        self.paces[chain] = self.paces[other];
    }

    /// Takes a window of steps, and moves to coordinates that fit them, centred on one chain.
    pub fn advance(
        &mut self,
        whitened: &Density<'_>,
        centre: usize,
        probe: &mut Probe<'_, '_>,
    ) -> Result<Likeness, Error> {
        let secants = self.take_window(whitened, probe)?;
        Ok(self.refit(&secants, centre))
    }

    fn take_window(
        &mut self,
        whitened: &Density<'_>,
        probe: &mut Probe<'_, '_>,
    ) -> Result<Secants, Error> {
        let dim = whitened.dim();
        let mut secants = Secants {
            moves: Scatter::new(dim),
            changes: Scatter::new(dim),
        };
        self.trails = Trails::new(dim);
        for _ in 0..STEPS_IN_A_WINDOW {
            secants.add_middle_half(&self.take_step(whitened, probe)?);
            self.trails.look(&self.gradients);
        }
        Ok(secants)
    }

    /// One step of overdamped Langevin dynamics for each chain. Returns the secants of those that kept it.
    fn take_step(
        &mut self,
        whitened: &Density<'_>,
        probe: &mut Probe<'_, '_>,
    ) -> Result<Vec<Secant>, Error> {
        let rates: Vec<f64> = self
            .paces
            .iter()
            .zip(self.gradients.iter())
            .map(|(pace, g)| pace.rate_for(g))
            .collect();
        let mut proposals = self.points.clone();
        for ((point, gradient), rate) in proposals.iter_mut().zip(self.gradients.iter()).zip(&rates)
        {
            for (z, g) in point.iter_mut().zip(gradient) {
                *z += (2.0 * rate).sqrt() * probe.nudge() - rate * g;
            }
        }
        let gradients = probe.gradients(whitened, &proposals)?;

        let mut kept = Vec::new();
        for (chain, pace) in self.paces.iter_mut().enumerate() {
            let secant = Secant::between(
                [&self.points[chain], &proposals[chain]],
                [&self.gradients[chain], &gradients[chain]],
            );
            if pace.learn(rates[chain], secant.curvature) {
                let slopes = quick_dot(&secant.moved, &self.gradients[chain])
                    + quick_dot(&secant.moved, &gradients[chain]);
                self.trails.falls[chain] -= slopes / 2.0;
                self.points[chain].copy_from_slice(&proposals[chain]);
                self.gradients[chain].copy_from_slice(&gradients[chain]);
                kept.push(secant);
            }
        }
        Ok(kept)
    }

    fn refit(&mut self, secants: &Secants, centre: usize) -> Likeness {
        if secants.moves.count() < FEWEST_SECANTS {
            return Likeness::Similar;
        }
        let centre = self.points[centre].to_vec();
        let update = Update::new(
            &secants.moves,
            &secants.changes,
            centre,
            &self.preconditioner,
        );
        self.change_coordinates(&update.map);
        self.paces
            .iter_mut()
            .for_each(|pace| pace.rescale(update.least_stretch));
        let [least, most] = CALM_STRETCH;
        if update.most_stretch.max(update.least_stretch.recip()) < SAME_STRETCH {
            Likeness::Same
        } else if least <= update.least_stretch && update.most_stretch <= most {
            Likeness::Similar
        } else {
            Likeness::Different
        }
    }

    /// On a straight slope that ends at a wall the gradient never changes, so the scale grows without
    /// end. This brings it back to what fits the points' spread and the slope that they share.
    pub fn shrink_to_fit(&mut self, gradients: &Cloud) {
        let dim = gradients.dim();
        let fit = |coordinate: usize| {
            let slope = median(&gradients.column(coordinate)).abs();
            let spread =
                (mean_and_scatter(&self.points.column(coordinate)).1 / CHAINS as f64).sqrt();
            if slope > 1.0 && spread > 0.0 {
                (spread / slope).sqrt().min(1.0)
            } else {
                1.0
            }
        };
        self.change_coordinates(&Preconditioner::new(
            vec![0.0; dim],
            (0..dim).map(fit).collect(),
        ));
    }

    fn change_coordinates(&mut self, map: &Preconditioner) {
        map.invert_all(&mut self.points);
        self.preconditioner = self.preconditioner.after(map);
    }
}
