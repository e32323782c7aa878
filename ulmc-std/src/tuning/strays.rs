//! Telling a chain in a mode of no account from one in a mode that may hold a real share.
//!
//! Height is not mass. A mode's mass is about e^−U times its volume, and a chain's gradients show that volume:
//! their mean square in a coordinate is the curvature there.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::{Cloud, median};
use crate::engine::density::Density;
use crate::error::Error;
use crate::linalg::{add_scaled, quick_dot};
use crate::tuning::probe::Probe;
use crate::warning::{Warning, WarningKind};

/// A mode with e to the minus this of another's mass moves no mean or sd.
const NEGLIGIBLE: f64 = 10.0;

/// Within one mode, U has an sd of about 0.7√d. Beyond these many times √d a height is no chance, and nor
/// is a mass, which is compared with a median and not with the best.
const HEIGHT_NOISE: f64 = 6.0;
const MASS_NOISE: f64 = 3.0;

/// A chain that lost this share of its height in the last window is still falling.
const FALLING: f64 = 0.1;

/// Nodes of the two rules that integrate the gradient along a line. They must agree to this share of the
/// height, or to a height that is of no account.
const NODES: [u32; 2] = [16, 48];
const AGREEMENT: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Standing {
    Stays,
    /// Far above the others, but perhaps not for long.
    Falling,
    /// Where there is no mass to speak of.
    Strayed,
    /// In a mode too narrow for the others' step, whose mass is unknown.
    Doubtful,
}

/// What each chain met in one window.
pub(super) struct Trails {
    /// By how much its U fell.
    pub falls: Vec<f64>,
    /// For each coordinate, the sum of the gradient's squares.
    squares: Cloud,
}

impl Trails {
    pub fn new(dim: usize) -> Self {
        Self {
            falls: vec![0.0; CHAINS],
            squares: Cloud::new(dim, vec![0.0; CHAINS * dim]),
        }
    }

    pub fn look(&mut self, gradients: &Cloud) {
        for (squares, gradient) in self.squares.iter_mut().zip(gradients.iter()) {
            squares
                .iter_mut()
                .zip(gradient)
                .for_each(|(sum, g)| *sum += g * g);
        }
    }

    /// The logarithm of the volume around a chain, up to a constant.
    fn room(&self, chain: usize) -> f64 {
        let curvatures = self.squares[chain].iter();
        -curvatures
            .map(|sum| libm::log(sum.max(f64::MIN_POSITIVE)))
            .sum::<f64>()
            / 2.0
    }

    /// From each chain's U, which is NaN where it is unknown.
    pub fn standings(&self, heights: &[f64]) -> Vec<Standing> {
        let noise = (self.squares.dim() as f64).sqrt();
        let finite = heights.iter().copied().filter(|height| height.is_finite());
        let lowest = finite.fold(f64::INFINITY, f64::min);
        let is_high = |chain: &usize| heights[*chain] > lowest + NEGLIGIBLE + HEIGHT_NOISE * noise;
        if !(0..CHAINS).any(|chain| is_high(&chain)) {
            return vec![Standing::Stays; CHAINS];
        }
        let log_mass = |chain: usize| self.room(chain) - heights[chain];
        let low = (0..CHAINS).filter(|chain| heights[*chain].is_finite() && !is_high(chain));
        let least_mass =
            median(&low.map(log_mass).collect::<Vec<_>>()) - NEGLIGIBLE - MASS_NOISE * noise;
        let standing = |chain: usize| {
            if !is_high(&chain) || log_mass(chain) > least_mass {
                Standing::Stays
            } else if self.falls[chain] > FALLING * (heights[chain] - lowest) {
                Standing::Falling
            } else {
                Standing::Strayed
            }
        };
        (0..CHAINS).map(standing).collect()
    }
}

/// U at each point less U at `base`, from the gradient alone. NaN where the way is too rough to tell.
pub(super) fn heights_by_integration(
    density: &Density<'_>,
    base: &[f64],
    points: &Cloud,
    probe: &mut Probe<'_, '_>,
) -> Result<Vec<f64>, Error> {
    let mut lines = points.clone();
    lines
        .iter_mut()
        .for_each(|line| add_scaled(line, -1.0, base));
    let mut midpoint_rule = |nodes: u32| {
        let mut heights = vec![0.0; points.len()];
        for node in 0..nodes {
            let mut between = points.clone();
            for (point, line) in between.iter_mut().zip(lines.iter()) {
                add_scaled(point, -(f64::from(node) + 0.5) / f64::from(nodes), line);
            }
            let gradients = probe.gradients(density, &between)?;
            for (height, (gradient, line)) in
                heights.iter_mut().zip(gradients.iter().zip(lines.iter()))
            {
                *height += quick_dot(gradient, line) / f64::from(nodes);
            }
        }
        Ok::<_, Error>(heights)
    };
    let (rough, fine) = (midpoint_rule(NODES[0])?, midpoint_rule(NODES[1])?);
    let trusted = |(rough, fine): (f64, f64)| {
        let do_agree = (rough - fine).abs() < NEGLIGIBLE.max(AGREEMENT * fine.abs());
        if do_agree { fine } else { f64::NAN }
    };
    Ok(rough.into_iter().zip(fine).map(trusted).collect())
}

/// The chains that gave up their own way, and joined another.
#[derive(Debug, Default)]
pub(super) struct Strays {
    moved: Vec<usize>,
    doubtful: usize,
}

impl Strays {
    /// Each chain that does not stay, with the one that it is to join.
    pub fn regroup(&mut self, standings: &[Standing]) -> Vec<(usize, usize)> {
        let (staying, leaving): (Vec<usize>, Vec<usize>) =
            (0..standings.len()).partition(|&chain| standings[chain] == Standing::Stays);
        let moves: Vec<_> = leaving
            .into_iter()
            .zip(staying.into_iter().cycle())
            .collect();
        for &(chain, _) in &moves {
            self.doubtful += usize::from(standings[chain] == Standing::Doubtful);
            if !self.moved.contains(&chain) {
                self.moved.push(chain);
            }
        }
        moves
    }

    /// How many of the first `count` chains were moved.
    pub fn among(&self, count: usize) -> usize {
        self.moved.iter().filter(|&&chain| chain < count).count()
    }

    /// The first `given` chains each had a start of their own from the user.
    pub fn warnings(&self, given: usize) -> impl Iterator<Item = Warning> + use<> {
        let message = format!(
            "{} of tuning's chains found a mode far narrower than the others', and joined them. Without U \
             its mass is unknown, and the draws leave it out: give U, or start chains in it",
            self.doubtful
        );
        let doubt =
            (self.doubtful > 0).then(|| Warning::new(WarningKind::Unsettled, None, message));
        abandoned(self.among(given)).into_iter().chain(doubt)
    }
}

/// The warning for given starts whose chains joined others.
pub(super) fn abandoned(count: usize) -> Option<Warning> {
    let message = format!(
        "{count} of the given starting points led only to a steep slope, or to a mode with next to no mass, \
         so those chains joined others, and a better mode near them would be missed: start them nearer to \
         the posterior"
    );
    (count > 0).then(|| Warning::new(WarningKind::Unsettled, None, message))
}
