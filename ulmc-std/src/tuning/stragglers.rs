//! Lone chains in a stiff corner, in so many dimensions that the noise of U hides its height.
//!
//! One such chain spoils the fit for all. If its corner is no deeper than the others' mode it cannot hold as
//! much mass, and the chain joins them. Otherwise tuning waits for it to come out.

use crate::engine::cloud::{Cloud, median};
use crate::linalg::norm;

/// The chains lie on a thin shell if their median deviation from its radius is at most this share of it. A
/// Gaussian does from 140 coordinates on. Funnels do not, and a chain that is stuck in a neck is typical.
const THIN: f64 = 0.04;

/// A chain is off the shell by this many of those deviations, which on a Gaussian is five sds.
const OFF: f64 = 8.0;

/// A chain is stuck if it moved in at most this share of a window's trajectories, as its short steps can.
const STUCK: f64 = 0.2;

/// More than this many may stand for a mode.
const LONE: usize = 3;

pub(super) struct Stragglers {
    /// Those that are stuck, and no deeper than the rest.
    pub hopeless: Vec<usize>,
    /// Whether any chain is stuck or off the shell.
    pub are_any: bool,
}

/// From each chain's point, its lowest U in a window, and the share of that window in which it moved. `None`
/// if the chains do not lie on a thin shell.
pub(super) fn stragglers(points: &Cloud, heights: &[f64], mobility: &[f64]) -> Option<Stragglers> {
    let radii: Vec<f64> = points.iter().map(norm).collect();
    let radius = median(&radii);
    let deviations: Vec<f64> = radii.iter().map(|own| (own - radius).abs()).collect();
    let usual = median(&deviations);
    let (mut stuck, moving): (Vec<usize>, Vec<usize>) =
        (0..points.len()).partition(|&chain| mobility[chain] <= STUCK);
    let are_any = !stuck.is_empty() || deviations.iter().any(|&own| own > OFF * usual);
    let lowest = moving
        .iter()
        .map(|&chain| heights[chain])
        .fold(f64::INFINITY, f64::min);
    let are_lone = stuck.len() <= LONE;
    stuck.retain(|&chain| are_lone && heights[chain] > lowest);
    (usual <= THIN * radius).then_some(Stragglers {
        hopeless: stuck,
        are_any,
    })
}
