//! Finding the typical set from anywhere, at any scale.
//!
//! Each chain takes noisy gradient steps at a pace of its own. How the gradient changes along them also
//! gives a preconditioner, so the steps become Newton's.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::{Cloud, mean_and_scatter};
use crate::engine::density::Density;
use crate::engine::gradients::{are_sound, check_origin};
use crate::engine::preconditioner::Preconditioner;
use crate::error::Error;
use crate::linalg::{dot, norm};
use crate::tuning::fit::Update;
use crate::tuning::pace::Pace;
use crate::tuning::probe::{LARGEST_NUDGE, Probe};
use crate::tuning::scatter::Scatter;

/// Random starts are within this of the origin, as Stan's are. While too few have a finite gradient,
/// that halves, up to this many times.
const START_RADIUS: f64 = 2.0;
const START_ATTEMPTS: u32 = 10;

/// A window can change the scale thirtyfold, so this many cross any range of an f64 that can be sampled.
const MAX_WINDOWS: usize = 80;

/// Half of these steps' secants are used: three for each dimension of the largest dense fit.
const STEPS_IN_A_WINDOW: usize = 12;

/// A refit needs at least this many secants.
const FEWEST_SECANTS: usize = 2 * CHAINS;

/// The search ends after this many calm windows in a row: one can be luck.
const CALM_WINDOWS: usize = 3;

/// Far out on a heavy tail the gradient looks typical, but the scale keeps changing. A window is not
/// calm if it stretches a direction by a factor outside these.
const CALM_STRETCH: [f64; 2] = [0.6, 3.0];

/// A chain whose |∇U|² is this many times the usual is still on a cliff.
const CLIFF: f64 = 30.0;

/// Floors that keep a secant's weight finite, where a chain did not move or the ground is flat.
const MIN_DISTANCE: f64 = 1e-100;
const MIN_CURVATURE: f64 = 1e-3;

/// On a unit Gaussian |∇U|² is about the dimension. This allows for the search's coarse steps.
fn typical_steepness(dim: usize) -> f64 {
    const INFLATION: f64 = 3.0;
    const MARGIN: f64 = 6.0;
    INFLATION * dim as f64 + MARGIN
}

/// Where the search ended.
pub(super) struct Found {
    pub preconditioner: Preconditioner,
    /// One for each chain, in the preconditioner's coordinates.
    pub points: Cloud,
    /// The chains that gave up their own way, and joined another.
    pub moved: Vec<usize>,
}

/// Searches from the given free points, or from random ones if there are none. With `keep_apart`,
/// each start may stand for a mode, so it waits for every chain.
pub(super) fn search(
    density: &Density<'_>,
    starts: &Cloud,
    keep_apart: bool,
    probe: &mut Probe<'_, '_>,
) -> Result<Found, Error> {
    let points = if starts.is_empty() {
        random_starts(density, probe)?
    } else {
        starts.clone()
    };
    let mut swarm = Swarm {
        preconditioner: Preconditioner::identity(density.dim()),
        points: points.cycled(CHAINS),
        gradients: Cloud::empty(density.dim()),
        paces: [Pace::FIRST; CHAINS],
    };
    let mut calm_windows = 0;
    let mut window = 0;
    loop {
        let whitened = density.preconditioned(&swarm.preconditioner);
        swarm.gradients = probe.patient_gradients(&whitened, &swarm.points)?;
        let ranking = Ranking::new(&swarm.gradients);
        calm_windows = if ranking.is_calm() {
            calm_windows + 1
        } else {
            0
        };

        let stragglers = swarm.stragglers(&ranking, keep_apart);
        let is_waiting = keep_apart && !stragglers.is_empty();
        if (calm_windows >= CALM_WINDOWS && !is_waiting) || window == MAX_WINDOWS {
            let moved = swarm.regroup(&ranking, &stragglers);
            if calm_windows == 0 {
                swarm.shrink_to_fit(&probe.patient_gradients(&whitened, &swarm.points)?);
            }
            return Ok(Found {
                preconditioner: swarm.preconditioner,
                points: swarm.points,
                moved,
            });
        }

        let secants = swarm.take_window(&whitened, probe)?;
        if !swarm.refit(&secants, ranking.order[0]) {
            calm_windows = 0;
        }
        window += 1;
    }
}

/// Some points with finite gradients.
fn random_starts(density: &Density<'_>, probe: &mut Probe<'_, '_>) -> Result<Cloud, Error> {
    let mut found = Cloud::empty(density.dim());
    for attempt in 0..START_ATTEMPTS {
        let radius = START_RADIUS / f64::from(1 << attempt);
        let points = probe.nudges(CHAINS, density.dim(), radius / LARGEST_NUDGE);
        let gradients = probe.gradients(density, &points)?;
        // A model's gradient can be finite where its density is not, as that of ln x is below 0.
        let sound = density
            .target
            .recorded()
            .map(|_| are_sound(density, &points));
        for (i, g) in gradients.iter().enumerate() {
            if dot(g, g).is_finite() && sound.as_ref().is_none_or(|sound| sound[i]) {
                found.push(&points[i]);
            }
        }
        if found.len() >= CHAINS {
            break;
        }
    }
    if found.is_empty() {
        check_origin(density, 0, probe.effort.workers)?;
        found.push(&vec![0.0; density.dim()]);
    }
    Ok(found)
}

/// The chains by |∇U|².
struct Ranking {
    steepness: Vec<f64>,
    /// From the flattest on. NaN comes last.
    order: Vec<usize>,
    typical: f64,
}

impl Ranking {
    fn new(gradients: &Cloud) -> Self {
        let steepness: Vec<f64> = gradients.iter().map(|g| dot(g, g).abs()).collect();
        Self {
            order: ascending(&steepness),
            steepness,
            typical: typical_steepness(gradients.dim()),
        }
    }

    fn median(&self) -> f64 {
        self.steepness[self.order[CHAINS / 2]]
    }

    fn is_calm(&self) -> bool {
        self.median() < self.typical
    }
}

/// The indices of some values, from the smallest on.
fn ascending(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    order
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
        let distance = norm(&moved).max(MIN_DISTANCE);
        Self {
            curvature: norm(&changed) / distance,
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
        for &index in &ascending(&curvatures)[quarter..secants.len() - quarter] {
            let secant = &secants[index];
            // Half are reversed, so that a common drift is not taken out as their mean.
            let sign = if self.moves.count().is_multiple_of(2) {
                1.0
            } else {
                -1.0
            };
            let weight = sign / (secant.distance * curvatures[index].sqrt());
            let weighted = |vector: &[f64]| vector.iter().map(|x| weight * x).collect::<Vec<_>>();
            self.moves.add(&weighted(&secant.moved));
            self.changes.add(&weighted(&secant.changed));
        }
    }
}

/// The searching chains, in the coordinates of the preconditioner so far.
struct Swarm {
    preconditioner: Preconditioner,
    points: Cloud,
    gradients: Cloud,
    paces: [Pace; CHAINS],
}

impl Swarm {
    /// The ranks of the chains that are still on a cliff.
    fn stragglers(&self, ranking: &Ranking, keep_apart: bool) -> Vec<usize> {
        let limit = CLIFF * ranking.typical.max(ranking.median());
        let has_arrived = |chain: usize| {
            let steepness = ranking.steepness[chain];
            // In a narrow mode the gradient is large, but typical for the chain's own pace.
            steepness < limit
                || (keep_apart && self.paces[chain].rate * steepness < ranking.typical)
        };
        (CHAINS / 2..CHAINS)
            .filter(|&rank| !has_arrived(ranking.order[rank]))
            .collect()
    }

    /// A straggler would hold the step down for all, so it joins a chain of the flatter half. Returns
    /// the chains that did.
    fn regroup(&mut self, ranking: &Ranking, stragglers: &[usize]) -> Vec<usize> {
        for &rank in stragglers {
            self.points
                .copy_point(ranking.order[rank - CHAINS / 2], ranking.order[rank]);
        }
        stragglers.iter().map(|&rank| ranking.order[rank]).collect()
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
        for _ in 0..STEPS_IN_A_WINDOW {
            secants.add_middle_half(&self.take_step(whitened, probe)?);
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
                self.points[chain].copy_from_slice(&proposals[chain]);
                self.gradients[chain].copy_from_slice(&gradients[chain]);
                kept.push(secant);
            }
        }
        Ok(kept)
    }

    /// Moves to coordinates that fit the secants, centred on one chain. Returns whether they are much
    /// like the old.
    fn refit(&mut self, secants: &Secants, centre: usize) -> bool {
        if secants.moves.count() < FEWEST_SECANTS {
            return true;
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
        least <= update.least_stretch && update.most_stretch <= most
    }

    /// On a straight slope that ends at a wall the gradient never changes, so the scale grows without
    /// end. This brings it back to what fits the points' spread and the slope that they share.
    fn shrink_to_fit(&mut self, gradients: &Cloud) {
        let dim = gradients.dim();
        let fit = |coordinate: usize| {
            let slopes = gradients.column(coordinate);
            let slope = slopes[ascending(&slopes)[CHAINS / 2]].abs();
            let spread =
                (mean_and_scatter(&self.points.column(coordinate)).1 / CHAINS as f64).sqrt();
            if slope > 1.0 && spread > 0.0 {
                (spread / slope).sqrt().min(1.0)
            } else {
                1.0
            }
        };
        self.change_coordinates(&Preconditioner {
            shift: vec![0.0; dim],
            factor: (0..dim).map(fit).collect(),
        });
    }

    fn change_coordinates(&mut self, map: &Preconditioner) {
        map.invert_all(&mut self.points);
        self.preconditioner = self.preconditioner.after(map);
    }
}
