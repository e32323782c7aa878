//! Finding the typical set from anywhere, at any scale.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::{Cloud, ascending};
use crate::engine::density::Density;
use crate::engine::gradients::check_start;
use crate::engine::preconditioner::Preconditioner;
use crate::error::Error;
use crate::linalg::quick_dot;
use crate::tuning::pace::Pace;
use crate::tuning::probe::{LARGEST_NUDGE, Probe};
use crate::tuning::strays::{Standing, Strays, heights_by_integration};
use crate::tuning::swarm::{Likeness, Swarm};

/// Random starts are within this of the origin, as Stan's are. While too few have a finite gradient,
/// that halves, up to this many times.
const START_RADIUS: f64 = 2.0;
const START_ATTEMPTS: u32 = 10;

/// A window can change the scale thirtyfold, so this many cross any range of an f64 that can be sampled.
const MAX_WINDOWS: usize = 80;

/// The search ends after this many calm windows in a row: one can be luck. One counts twice if every chain is calm
/// and the fit stays the same.
const CALM_WINDOWS: usize = 3;

/// Windows to wait for a chain that is far above the others, but still falling. It may be on its way to a
/// mode as good as theirs.
const PATIENCE: usize = 8;

/// If one chain in this many has moved, the preconditioner may be that of the place which they left.
const MANY_MOVED: usize = 4;

/// Without U, heights are worked out once a chain's squared distance from the flattest is this many times a
/// typical |∇U|². On a Gaussian it is below one time.
const FAR: f64 = 3.0;

/// A chain whose |∇U|² is this many times the usual is still on a cliff.
const CLIFF: f64 = 30.0;

/// At this many times, a mode is ten thousand times narrower than the rest. Unstable recurrences leave such
/// cracks, and without U they are taken to hold no mass.
const CRACK: f64 = 1e8;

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
    pub strays: Strays,
}

/// Searches from the given free points, or from random ones if there are none. With `keep_apart`,
/// each start may stand for a mode, so it waits for every chain.
pub(super) fn search(
    density: &Density<'_>,
    starts: &Cloud,
    keep_apart: bool,
    probe: &mut Probe<'_, '_>,
) -> Result<Found, Error> {
    let mut swarm = match starts.is_empty() {
        true => Swarm::new(&random_starts(density, probe)?, Pace::FIRST),
        false => Swarm::new(starts, Pace::CAREFUL),
    };
    let mut strays = Strays::default();
    let (mut calm_windows, mut waited) = (0, 0);
    for window in 0..=MAX_WINDOWS {
        let whitened = density.preconditioned(&swarm.preconditioner);
        swarm.gradients = probe.patient_gradients(&whitened, &swarm.points)?;
        let ranking = Ranking::new(&swarm);
        calm_windows = if ranking.is_calm() {
            calm_windows + 1
        } else {
            0
        };

        let is_last = window == MAX_WINDOWS;
        let is_waiting = keep_apart && (0..CHAINS).any(|chain| ranking.is_on_a_cliff(chain));
        if (calm_windows >= CALM_WINDOWS && !is_waiting) || is_last {
            let standings = standings(&swarm, &ranking, keep_apart, &whitened, probe)?;
            waited += 1;
            if is_last || waited > PATIENCE || !standings.contains(&Standing::Falling) {
                let moves = strays.regroup(&standings);
                moves
                    .iter()
                    .for_each(|&(chain, other)| swarm.join(chain, other));
                if is_last && calm_windows == 0 {
                    swarm.shrink_to_fit(&probe.patient_gradients(&whitened, &swarm.points)?);
                }
                if is_last || MANY_MOVED * moves.len() < CHAINS {
                    break;
                }
                calm_windows = 0;
                continue;
            }
        }
        calm_windows = match swarm.advance(&whitened, ranking.order[0], probe)? {
            Likeness::Same if calm_windows > 0 && ranking.are_all_calm() => calm_windows + 1,
            Likeness::Different => 0,
            _ => calm_windows,
        };
    }
    Ok(Found {
        preconditioner: swarm.preconditioner,
        points: swarm.points,
        strays,
    })
}

/// Which chains should give up their own way. One that stayed would hold the step down for all, or keep
/// them from ever agreeing.
fn standings(
    swarm: &Swarm,
    ranking: &Ranking,
    keep_apart: bool,
    whitened: &Density<'_>,
    probe: &mut Probe<'_, '_>,
) -> Result<Vec<Standing>, Error> {
    let flattest = &swarm.points[ranking.order[0]];
    let is_far = |point: &[f64]| {
        let squares = point.iter().zip(flattest).map(|(a, b)| (a - b).powi(2));
        squares.sum::<f64>() > FAR * ranking.typical
    };
    let heights = match probe.slopes(whitened, &swarm.points)?.values {
        Some(values) => values,
        None if swarm.points.iter().any(is_far) => {
            heights_by_integration(whitened, flattest, &swarm.points, probe)?
        }
        None => vec![0.0; CHAINS],
    };
    let mut standings = swarm.trails.standings(&heights);
    for (chain, standing) in standings.iter_mut().enumerate() {
        if ranking.is_on_a_cliff(chain) && *standing != Standing::Falling {
            *standing = Standing::Strayed;
        } else if heights[chain].is_nan() && ranking.is_steep(chain) && !keep_apart {
            let is_a_crack = ranking.steepness[chain] > CRACK * ranking.typical;
            *standing = if is_a_crack {
                Standing::Strayed
            } else {
                Standing::Doubtful
            };
        }
    }
    Ok(standings)
}

/// Some points with finite gradients.
fn random_starts(density: &Density<'_>, probe: &mut Probe<'_, '_>) -> Result<Cloud, Error> {
    let centre = density.target.facts().centre();
    let mut found = Cloud::empty(density.dim());
    for attempt in 0..START_ATTEMPTS {
        let radius = START_RADIUS / f64::from(1 << attempt);
        let mut points = probe.nudges(CHAINS, density.dim(), radius / LARGEST_NUDGE);
        for point in points.iter_mut() {
            point
                .iter_mut()
                .zip(centre.unwrap_or_default())
                .for_each(|(x, centre)| *x += centre);
        }
        let slopes = probe.slopes(density, &points)?;
        for (i, g) in slopes.gradients.iter().enumerate() {
            // A gradient can be finite where the density is not, as that of ln x is below 0.
            if quick_dot(g, g).is_finite() && (slopes.values.is_none() || slopes.is_sound(i)) {
                found.push(&points[i]);
            }
        }
        if found.len() >= CHAINS {
            break;
        }
    }
    if found.is_empty() {
        found.push(centre.unwrap_or(&vec![0.0; density.dim()]));
        check_start(density, &found[0], 0, probe.effort.workers)?;
    }
    Ok(found)
}

/// The chains by |∇U|².
struct Ranking {
    steepness: Vec<f64>,
    rates: Vec<f64>,
    /// From the flattest on. NaN comes last.
    order: Vec<usize>,
    typical: f64,
}

impl Ranking {
    fn new(swarm: &Swarm) -> Self {
        let steepness: Vec<f64> = swarm.gradients.iter().map(|g| quick_dot(g, g)).collect();
        Self {
            order: ascending(&steepness),
            steepness,
            rates: swarm.paces.iter().map(|pace| pace.rate).collect(),
            typical: typical_steepness(swarm.gradients.dim()),
        }
    }

    fn median(&self) -> f64 {
        self.steepness[self.order[CHAINS / 2]]
    }

    fn is_calm(&self) -> bool {
        self.median() < self.typical
    }

    fn are_all_calm(&self) -> bool {
        self.steepness
            .iter()
            .all(|&steepness| steepness < self.typical)
    }

    fn is_steep(&self, chain: usize) -> bool {
        let steepness = self.steepness[chain];
        steepness.is_nan() || steepness > CLIFF * self.typical.max(self.median())
    }

    /// In a narrow mode the gradient is large too, but typical for the chain's own pace.
    fn is_on_a_cliff(&self, chain: usize) -> bool {
        let is_at_home = self.rates[chain] * self.steepness[chain] < self.typical;
        self.is_steep(chain) && !is_at_home
    }
}
